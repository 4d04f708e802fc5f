//! Keeps the resident pages of scratch files within what a budget leaves for them.
//!
//! Arrays are plain slices, so nothing sees their pages being touched. A thread therefore watches
//! the size of the process, and near the budget releases every page of every scratch file. A released
//! page reads back unchanged: from the system's cache if that has room, and else from the disk.
#![allow(unsafe_code)]

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::time::Duration;

use memmap2::MmapRaw;

use crate::system::fork::uninterrupted;

/// The maps of all scratch files, since a build may read arrays that were made under another budget.
static MAPS: Mutex<Vec<Weak<MmapRaw>>> = Mutex::new(Vec::new());

/// About the most bytes that page faults bring in during a microsecond.
const BYTES_A_MICROSECOND: u64 = 64 << 10;
const SHORTEST_PAUSE: Duration = Duration::from_micros(500);
const LONGEST_PAUSE: Duration = Duration::from_millis(20);

/// After this many looks at an unchanged size, the process counts as idle and is looked at less.
const IDLE_LOOKS: u32 = 4000;

/// Mapped files whose pages can be given back at any time.
pub(crate) trait Pages: Send + Sync {
    fn release(&self);
}

fn with_maps<T>(work: impl FnOnce(&mut Vec<Weak<MmapRaw>>) -> T) -> T {
    uninterrupted(|| work(&mut MAPS.lock().unwrap_or_else(PoisonError::into_inner)))
}

/// Makes `pages`, a shared map of a file, one of those that are released.
pub(super) fn watch(pages: &Arc<MmapRaw>) {
    with_maps(|maps| {
        maps.retain(|map| map.strong_count() > 0);
        maps.push(Arc::downgrade(pages));
    });
}

fn release_maps() {
    for map in with_maps(|maps| maps.clone()).iter().filter_map(Weak::upgrade) {
        // SAFETY: the map is shared with a file, so a released page reads back unchanged.
        #[cfg(unix)]
        let _ = unsafe { map.unchecked_advise(memmap2::UncheckedAdvice::DontNeed) };
        // SAFETY: the range is mapped. Unlocking pages that are not locked takes them out of the
        // working set, and changes no byte.
        #[cfg(windows)]
        unsafe {
            windows_sys::Win32::System::Memory::VirtualUnlock(map.as_ptr().cast(), map.len())
        };
    }
}

/// Returns the freed memory that the allocator holds on to.
fn trim_heap() {
    // SAFETY: the call may be made at any time, from any thread.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    unsafe {
        libc::malloc_trim(0)
    };
}

pub(super) fn release() {
    release_maps();
    trim_heap();
}

/// The resident bytes of this process.
#[derive(Clone, Copy, Default, PartialEq)]
struct Resident {
    all: u64,
    of_files: u64,
}

impl Resident {
    /// `None` where the system does not tell.
    fn now() -> Option<Self> {
        #[cfg(target_os = "linux")]
        {
            let counts = std::fs::read_to_string("/proc/self/statm").ok()?;
            // SAFETY: `sysconf` takes any name, and fails with -1.
            let page = u64::try_from(unsafe { libc::sysconf(libc::_SC_PAGESIZE) }).ok()?;
            let mut bytes = counts.split(' ').skip(1).map(|n| Some(n.parse::<u64>().ok()? * page));
            Some(Self { all: bytes.next()??, of_files: bytes.next()?? })
        }
        #[cfg(not(target_os = "linux"))]
        None
    }
}

/// What a watcher shares with its thread.
#[derive(Default)]
struct Shared {
    stopped: AtomicBool,
    others: Mutex<Vec<Weak<dyn Pages>>>,
}

impl Shared {
    fn with_others<T>(&self, work: impl FnOnce(&mut Vec<Weak<dyn Pages>>) -> T) -> T {
        uninterrupted(|| work(&mut self.others.lock().unwrap_or_else(PoisonError::into_inner)))
    }

    fn release(&self) {
        release_maps();
        let others = self.with_others(|others| others.clone());
        others.iter().filter_map(Weak::upgrade).for_each(|pages| pages.release());
    }
}

/// Ends its thread when it is dropped.
pub(super) struct Watcher {
    shared: Arc<Shared>,
    start: Resident,
}

impl Watcher {
    /// Watches that the process grows by no more than `budget`, from now or from the start of `earlier`.
    pub fn start(budget: u64, earlier: Option<&Self>) -> Self {
        release();
        let start = earlier.map(|earlier| earlier.start).or_else(Resident::now).unwrap_or_default();
        let (shared, thread) = (Arc::<Shared>::default(), std::thread::Builder::new());
        let own = shared.clone();
        // Without the thread, the system still takes the pages back when it runs short.
        let _ = thread.name("pspdb-budget".into()).spawn(move || keep(budget, start, &own));
        Self { shared, start }
    }

    pub fn watch(&self, pages: Weak<dyn Pages>) {
        self.shared.with_others(|others| others.push(pages));
    }
}

impl Drop for Watcher {
    fn drop(&mut self) {
        self.shared.stopped.store(true, Relaxed);
    }
}

fn keep(budget: u64, start: Resident, shared: &Shared) {
    // The last eighth is for what comes in between two looks.
    let limit = start.all.saturating_add(budget / 8 * 7);
    // However large the heap is, scratch files keep enough pages for the work to go on.
    let worthwhile = (budget / 16).max(4 << 20);
    let (mut other_files, mut last, mut unchanged) = (start.of_files, start, 0);
    while !shared.stopped.load(Relaxed) {
        let Some(mut now) = Resident::now() else {
            shared.release();
            std::thread::sleep(5 * LONGEST_PAUSE);
            continue;
        };
        other_files = other_files.min(now.of_files);
        if now.all > limit && now.of_files > other_files + worthwhile {
            shared.release();
            // Pages that came back meanwhile must not pass for those of other files.
            let after = Resident::now().unwrap_or(now);
            other_files = after.of_files.min(start.of_files + budget / 8);
            now = after;
        }
        unchanged = if now == last { IDLE_LOOKS.min(unchanged + 1) } else { 0 };
        last = now;
        let pause = Duration::from_micros(limit.saturating_sub(now.all) / BYTES_A_MICROSECOND);
        let shortest = if unchanged == IDLE_LOOKS { LONGEST_PAUSE / 4 } else { SHORTEST_PAUSE };
        std::thread::sleep(pause.clamp(shortest, LONGEST_PAUSE));
    }
}
