use super::*;

fn agrees_with_plain_arithmetic<L: Lane>(kernel: impl Kernel<L>) {
    let mut rng = fastrand::Rng::with_seed(1);
    for length in (0..50).cycle().take(2000) {
        let mut value =
            |_| if rng.bool() { L::INFINITY } else { L::clamp_from(rng.u64(..L::LIMIT.into())) };
        let a: Vec<L> = (0..length).map(&mut value).collect();
        let b: Vec<L> = (0..length + 3).map(&mut value).collect();
        let expected = a.iter().zip(&b).map(|(&a, &b)| a + b).fold(L::INFINITY, L::min);
        assert_eq!(kernel.join(&a, &b), expected);
        let lanes = a.len().min(b.len());
        let [up, down] = [&a, &b].map(|row| [&row[..], &[L::default(); 16]].concat());
        assert_eq!(kernel.join_first(lanes, &up, &down), expected);
        let padded: [L; BLOCK] = std::array::from_fn(|i| a.get(i).copied().unwrap_or(L::INFINITY));
        assert_eq!(kernel.to_array(kernel.load(&a)), padded);
        let three = kernel.load_blocks::<3>(&a).map(|block| kernel.to_array(block)).concat();
        assert!(three.into_iter().eq(a.iter().copied().chain([L::INFINITY; 48]).take(48)));
        let kept = kernel.to_array(kernel.keep(kernel.load_whole(&padded), length / 2));
        assert_eq!(
            kept,
            std::array::from_fn(|i| if i < length / 2 { padded[i] } else { L::INFINITY })
        );
        assert_eq!(kernel.to_array(kernel.load_whole(&padded)), padded);
    }
}

#[test]
fn every_kernel_of_this_processor_agrees_with_plain_arithmetic() {
    agrees_with_plain_arithmetic::<u32>(Portable);
    agrees_with_plain_arithmetic::<u64>(Portable);
    #[cfg(target_arch = "x86_64")]
    {
        x86::Avx2::detect().into_iter().for_each(agrees_with_plain_arithmetic::<u32>);
        x86::Avx2::detect().into_iter().for_each(agrees_with_plain_arithmetic::<u64>);
        x86::Avx512::detect().into_iter().for_each(agrees_with_plain_arithmetic);
    }
}

#[test]
fn a_narrow_lane_holds_small_and_infinite_distances_only() {
    assert_eq!(u32::narrow((1 << 29) - 1).map(Lane::widen), Some((1 << 29) - 1));
    assert_eq!(u32::narrow(INFINITY).map(Lane::widen), Some(INFINITY));
    assert_eq!(u32::narrow(1 << 29), None);
    assert_eq!(u32::narrow(1 << 40), None);
}

#[test]
fn the_first_position_of_a_value_is_found_at_any_length() {
    let values: Vec<u16> = (0..90).map(|at| 65_535 - at % 45).collect();
    for (length, at) in (0..90).flat_map(|length| (0..45).map(move |at| (length, at))) {
        assert_eq!(position(&values[..length], values[at]), at.min(length));
    }
}
