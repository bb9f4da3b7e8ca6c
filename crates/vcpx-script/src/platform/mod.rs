//! Everything in vcpx that depends on the operating system's process model.

#[cfg(target_os = "linux")]
mod linux;
#[cfg(not(unix))]
mod portable;
#[cfg(unix)]
mod unix;

#[cfg(target_os = "linux")]
pub(crate) use linux::confine;
#[cfg(not(unix))]
pub use portable::*;
#[cfg(unix)]
pub use unix::*;

/// The binary that this process runs. On Linux it is still found after an upgrade has replaced
/// the file, so host and worker always speak the same protocol.
///
/// # Errors
/// When the system does not tell.
pub fn own_executable() -> std::io::Result<std::path::PathBuf> {
    if cfg!(target_os = "linux") { Ok("/proc/self/exe".into()) } else { std::env::current_exe() }
}

/// So many requests at once may have their host and their worker poll for each other.
///
/// A pair can share a core, since polling yields it. Under a container's quota the two would get a core each, and their
/// polling would use the quota up.
pub fn room_for_polling() -> usize {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    #[cfg(target_os = "linux")]
    if cores > 1 && linux::permitted_cores() == Some(cores) {
        return cores;
    }
    cores / 2
}

/// Names the protections that this system lacks.
#[cfg(not(target_os = "linux"))]
pub(crate) fn confine() -> Vec<String> {
    vec!["seccomp and Landlock, which only Linux has".to_owned()]
}
