//! What only Linux has. Above all Landlock and seccomp, which stop a script that has broken out of the engine.

use std::collections::BTreeMap;
use std::error::Error;

use landlock::{ABI, Access, AccessFs, AccessNet, Ruleset, RulesetAttr, RulesetStatus, Scope};
use seccompiler::{
    BpfProgram, SeccompAction, SeccompCmpArgLen, SeccompCmpOp, SeccompCondition, SeccompFilter, SeccompRule,
};

/// Enough to use the open pipes, manage memory and end.
const ALLOWED: &[libc::c_long] = &[
    libc::SYS_read,
    libc::SYS_write,
    libc::SYS_brk,
    libc::SYS_madvise,
    libc::SYS_mremap,
    libc::SYS_munmap,
    libc::SYS_clock_gettime,
    libc::SYS_getrandom,
    libc::SYS_futex,
    libc::SYS_sched_yield,
    libc::SYS_ppoll,
    #[cfg(target_arch = "x86_64")]
    libc::SYS_poll,
    libc::SYS_restart_syscall,
    libc::SYS_rt_sigprocmask,
    libc::SYS_rt_sigreturn,
    libc::SYS_sigaltstack,
    libc::SYS_exit,
    libc::SYS_exit_group,
];

/// Takes files, network and new programs away for good, and names what the kernel could not do.
/// Landlock binds the calling thread, which must be the engine's; seccomp binds all.
pub(crate) fn confine() -> Vec<String> {
    close_inherited_files();
    [("Landlock", apply_landlock()), ("seccomp", apply_seccomp())]
        .into_iter()
        .filter_map(|(name, result)| Some(format!("{name} ({})", result.err()?)))
        .collect()
}

/// The cores that this process may run on, whatever its quota of time on them.
#[expect(unsafe_code, reason = "the standard library tells only the lesser of the two")]
pub(super) fn permitted_cores() -> Option<usize> {
    // SAFETY: an all-zero set is valid, and the call gets its size.
    unsafe {
        let mut set: libc::cpu_set_t = std::mem::zeroed();
        let is_known = libc::sched_getaffinity(0, size_of_val(&set), &raw mut set) == 0;
        usize::try_from(libc::CPU_COUNT(&set)).ok().filter(|_| is_known)
    }
}

/// Whatever started the host may have left files open, and neither layer restricts an open file.
#[expect(unsafe_code, reason = "the standard library cannot close what it does not own")]
fn close_inherited_files() {
    let entries = std::fs::read_dir("/proc/self/fd").into_iter().flatten().flatten();
    let open: Vec<libc::c_int> = entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok()).collect();
    for descriptor in open.into_iter().filter(|&descriptor| descriptor > libc::STDERR_FILENO) {
        // SAFETY: a worker has opened nothing but the listing, which is closed by now.
        unsafe { libc::close(descriptor) };
    }
}

fn apply_landlock() -> Result<(), Box<dyn Error>> {
    let status = Ruleset::default()
        .handle_access(AccessFs::from_all(ABI::V6))?
        .handle_access(AccessNet::from_all(ABI::V6))?
        .scope(Scope::from_all(ABI::V6))?
        .create()?
        .restrict_self()?;
    match status.ruleset {
        RulesetStatus::NotEnforced => Err("this kernel does not offer it".into()),
        _ => Ok(()),
    }
}

fn apply_seccomp() -> Result<(), Box<dyn Error>> {
    let mut rules: BTreeMap<i64, Vec<SeccompRule>> = ALLOWED.iter().map(|&call| (call, Vec::new())).collect();
    let not_executable = SeccompCmpOp::MaskedEq(libc::PROT_EXEC as u64);
    for call in [libc::SYS_mmap, libc::SYS_mprotect] {
        let condition = SeccompCondition::new(2, SeccompCmpArgLen::Dword, not_executable.clone(), 0)?;
        rules.insert(call, vec![SeccompRule::new(vec![condition])?]);
    }
    // An error, not a kill: C libraries probe for optional calls and cope with a refusal.
    let refuse = SeccompAction::Errno(libc::EPERM as u32);
    let filter = SeccompFilter::new(rules, refuse, SeccompAction::Allow, std::env::consts::ARCH.try_into()?)?;
    Ok(seccompiler::apply_filter_all_threads(&BpfProgram::try_from(filter)?)?)
}

#[cfg(test)]
mod tests {
    use std::net::{TcpListener, TcpStream};
    use std::process::Command;

    use super::*;

    const LAYER: &str = "VCPX_TEST_LAYER";

    /// Confinement cannot be undone, so each layer is tried in a copy of this test process, on a
    /// file and a listener of its own.
    #[test]
    fn each_layer_alone_takes_away_files_and_programs() {
        let this = std::env::current_exe().unwrap();
        if let Ok(layer) = std::env::var(LAYER) {
            let listener = TcpListener::bind("127.0.0.1:0").unwrap();
            let address = listener.local_addr().unwrap();
            let attempts = || {
                [
                    std::fs::File::open(&this).is_ok(),
                    Command::new(&this).arg("--list").output().is_ok(),
                    TcpStream::connect(address).is_ok(),
                ]
            };
            assert_eq!(attempts(), [true; 3]);
            if layer == "seccomp" {
                apply_seccomp().unwrap();
                assert_eq!(attempts(), [false; 3]);
            } else if apply_landlock().is_ok() {
                // Older kernels have Landlock for files only.
                assert_eq!(attempts()[..2], [false; 2]);
            }
            super::super::exit_now(42);
        }
        for layer in ["seccomp", "landlock"] {
            let output = Command::new(&this).arg("each_layer_alone").env(LAYER, layer).output().unwrap();
            assert_eq!(output.status.code(), Some(42), "{layer}: {output:?}");
        }
    }
}
