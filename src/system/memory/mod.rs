//! How much memory this process may use.
#![allow(unsafe_code)]

#[cfg(any(target_os = "linux", target_os = "android"))]
mod cgroup;

/// What is assumed of a system that does not tell.
const ASSUMED: u64 = 4 << 30;

/// The least of the machine's memory and of every limit on this process, in bytes.
///
/// It reads a few small files, so a caller on a hot path keeps the result.
pub(crate) fn limit() -> u64 {
    let (machine, limits) = system::memory();
    limits.into_iter().flatten().fold(machine.unwrap_or(ASSUMED), u64::min)
}

/// Whether mapped files count against that limit, as they do against one on the address space.
pub(crate) fn maps_are_limited() -> bool {
    system::memory().1.first().is_some_and(|&address_space| address_space == Some(limit()))
}

#[cfg(unix)]
mod system {
    /// The machine's memory; and the limits on address space, on data, and of the control groups.
    pub fn memory() -> (Option<u64>, [Option<u64>; 3]) {
        // SAFETY: `sysconf` takes any name, and fails with -1.
        let setting = |name| u64::try_from(unsafe { libc::sysconf(name) }).ok();
        let machine = setting(libc::_SC_PHYS_PAGES).zip(setting(libc::_SC_PAGESIZE));
        let resource = |name| {
            let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
            // SAFETY: `limit` is valid to write to.
            let known = unsafe { libc::getrlimit(name, &raw mut limit) } == 0;
            #[allow(clippy::unnecessary_cast, reason = "the type differs between systems")]
            (known && limit.rlim_cur != libc::RLIM_INFINITY).then_some(limit.rlim_cur as u64)
        };
        #[cfg(any(target_os = "linux", target_os = "android"))]
        let (data, groups) = (
            resource(libc::RLIMIT_DATA),
            super::cgroup::limit(|path| std::fs::read_to_string(path).ok()),
        );
        // Elsewhere the limit on data does not cover what an allocator maps.
        #[cfg(not(any(target_os = "linux", target_os = "android")))]
        let (data, groups) = (None, None);
        let machine = machine.map(|(pages, size)| pages.saturating_mul(size));
        (machine, [resource(libc::RLIMIT_AS), data, groups])
    }
}

#[cfg(windows)]
mod system {
    use std::ptr::null_mut;

    use windows_sys::Win32::System::JobObjects::{
        JOB_OBJECT_LIMIT_JOB_MEMORY, JOB_OBJECT_LIMIT_PROCESS_MEMORY,
        JOBOBJECT_EXTENDED_LIMIT_INFORMATION as JobLimits, JobObjectExtendedLimitInformation,
        QueryInformationJobObject,
    };
    use windows_sys::Win32::System::SystemInformation::{GlobalMemoryStatusEx, MEMORYSTATUSEX};

    /// The machine's memory; and the address space, and the two limits of the process's job.
    pub fn memory() -> (Option<u64>, [Option<u64>; 3]) {
        let length = size_of::<MEMORYSTATUSEX>() as u32;
        let mut status = MEMORYSTATUSEX { dwLength: length, ..Default::default() };
        // SAFETY: `status` is valid to write to, and says how long it is.
        let known = unsafe { GlobalMemoryStatusEx(&raw mut status) } != 0;
        let mut job = JobLimits::default();
        // SAFETY: a null handle means this process's job, and `job` has the type and the length
        // that the class asks for. Outside a job the call fails and leaves no flag set.
        unsafe {
            QueryInformationJobObject(
                null_mut(),
                JobObjectExtendedLimitInformation,
                (&raw mut job).cast(),
                size_of::<JobLimits>() as u32,
                null_mut(),
            )
        };
        let flags = job.BasicLimitInformation.LimitFlags;
        let of_job = |flag, bytes: usize| (flags & flag != 0).then_some(bytes as u64);
        let limits = [
            known.then_some(status.ullTotalVirtual),
            of_job(JOB_OBJECT_LIMIT_PROCESS_MEMORY, job.ProcessMemoryLimit),
            of_job(JOB_OBJECT_LIMIT_JOB_MEMORY, job.JobMemoryLimit),
        ];
        (known.then_some(status.ullTotalPhys), limits)
    }
}

#[cfg(not(any(unix, windows)))]
mod system {
    pub fn memory() -> (Option<u64>, [Option<u64>; 0]) {
        (None, [])
    }
}
