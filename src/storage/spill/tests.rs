use super::Spill;
use crate::error::ErrorKind;

#[test]
fn an_array_acts_as_a_vector_on_the_heap_and_in_a_file() {
    let folder = tempfile::tempdir().unwrap();
    for spill in [Spill::default(), Spill::new(folder.path(), 64 << 10)] {
        let random = &mut fastrand::Rng::with_seed(1);
        let (mut array, mut model) = (spill.array::<(u32, u8)>(), Vec::new());
        for round in 0..600 {
            let (value, count) = ((random.u32(..), random.u8(..)), random.usize(..round + 1));
            match random.u8(..8) {
                0 => (array.resize(count, value).unwrap(), model.resize(count, value)).0,
                1 => assert_eq!(array.pop(), model.pop()),
                2 => array.shrink_to_fit(),
                3 => array = array.clone(),
                4 => (array.reverse(), model.reverse(), spill.release()).0,
                5 => {
                    array.extend_from_slice(&vec![value; count]).unwrap();
                    model.extend(vec![value; count]);
                }
                _ => (0..count).for_each(|_| (array.push(value).unwrap(), model.push(value)).0),
            }
            assert_eq!(*array, *model);
        }
        assert!(spill.zeroed::<u64>(9000).unwrap().iter().eq(&[0; 9000]));
        assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 0);
    }
}

#[test]
fn a_sorter_merges_any_number_of_runs() {
    let folder = tempfile::tempdir().unwrap();
    for spill in [Spill::default(), Spill::new(folder.path(), 64 << 10)] {
        for count in [0, 1, 99, 100, 101, 200, 5003] {
            let random = &mut fastrand::Rng::with_seed(count);
            let mut values: Vec<u32> = (0..count).map(|_| random.u32(..3000)).collect();
            let mut sorter = spill.sorter(400);
            values.iter().for_each(|&value| sorter.push(value).unwrap());
            values.sort_unstable();
            let sorted = sorter.finish().unwrap();
            assert_eq!(sorted.len(), values.len());
            assert!(sorted.eq(values));
        }
    }
}

#[test]
fn an_array_that_the_disk_cannot_hold_is_an_error_and_keeps_its_contents() {
    let folder = tempfile::tempdir().unwrap();
    let spill = Spill::new(folder.path(), 64 << 10);
    let mut array = spill.collect(0..1000u64).unwrap();
    let error = array.reserve(1 << 56).unwrap_err();
    assert!(error.kind() == ErrorKind::Io && error.to_string().contains("is full"), "{error}");
    assert!(array.iter().copied().eq(0..1000));
    let error = Spill::new(&folder.path().join("missing"), 1).filled(9, 1u8).unwrap_err();
    assert!(error.to_string().contains("cannot create a scratch file in"), "{error}");
}

#[test]
fn a_refusal_names_the_least_budget_that_would_do() {
    let heap = |budget| Spill::new(".".as_ref(), budget).heap() as u64;
    let enough = Spill::budget_for(100 << 20);
    assert!(heap(enough) >= 100 << 20 && heap(enough - (1 << 20)) < 100 << 20);
    let error = Spill::new(".".as_ref(), 64 << 20).require(100 << 20, "this").unwrap_err();
    assert!(error.to_string().ends_with("too small for this; allow 160 MiB or more"), "{error}");
}
