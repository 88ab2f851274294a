//! Starting processes and waiting for them, and the resources that they use.

use std::ffi::c_char;
use std::{io, ptr};

use super::zeroed;
use crate::foreign::descriptor::c_string;
use crate::foreign::scratch;

unsafe extern "C" {
    pub(super) static mut environ: *const *mut c_char;
}

/// The bits of `how` for `posix_execute` and `posix_start`.
const SEARCH_PATH: i64 = 1;
const OWN_ENVIRONMENT: i64 = 2;

/// The array that `exec` takes. It points into `list`.
fn pointers(list: &[u8]) -> Vec<*mut c_char> {
    let strings = list.split_inclusive(|&byte| byte == 0).filter(|string| string.ends_with(&[0]));
    strings.map(|string| string.as_ptr().cast_mut().cast()).chain([ptr::null_mut()]).collect()
}

fn chosen_environment(own: &[*mut c_char], how: i64) -> *const *mut c_char {
    // SAFETY: no other thread changes the environment.
    if how & OWN_ENVIRONMENT != 0 { own.as_ptr() } else { unsafe { environ } }
}

fn microseconds(time: libc::timeval) -> i64 {
    time.tv_sec * 1_000_000 + time.tv_usec
}

exports! {
    fn posix_fork() -> io::Result<i64> {
        c_call!(libc::fork())
    }

    /// Returns only if it fails.
    fn posix_execute(path: &[u8], arguments: &[u8], environment: &[u8], how: i64) -> io::Result<i64> {
        let (path, arguments, environment) = (c_string(path)?, pointers(arguments), pointers(environment));
        let execute = if how & SEARCH_PATH != 0 { libc::execvpe } else { libc::execve };
        c_call!(execute(path.as_ptr(), arguments.as_ptr().cast(), chosen_environment(&environment, how).cast()))
    }

    /// Starts a child without copying this process, and returns its id. The last three operands
    /// become its standard descriptors; a negative one is inherited.
    fn posix_start(
        path: &[u8], arguments: &[u8], environment: &[u8], how: i64, input: i64, output: i64, error: i64,
    ) -> io::Result<i64> {
        let (path, arguments, environment) = (c_string(path)?, pointers(arguments), pointers(environment));
        let spawn = if how & SEARCH_PATH != 0 { libc::posix_spawnp } else { libc::posix_spawn };
        let (mut child, mut actions) = (0, zeroed!(libc::posix_spawn_file_actions_t));
        // SAFETY: the actions are initialised before use and destroyed after it, and the arrays end with null.
        let failure = unsafe {
            libc::posix_spawn_file_actions_init(&mut actions);
            for (standard, given) in (0..).zip([input, output, error]).filter(|(_, given)| *given >= 0) {
                libc::posix_spawn_file_actions_adddup2(&mut actions, given as i32, standard);
            }
            let environment = chosen_environment(&environment, how);
            let failure = spawn(&mut child, path.as_ptr(), &actions, ptr::null(), arguments.as_ptr(), environment);
            libc::posix_spawn_file_actions_destroy(&mut actions);
            failure
        };
        if failure == 0 { Ok(child.into()) } else { Err(io::Error::from_raw_os_error(failure)) }
    }

    /// Returns the child's id, or 0 if none is ready. Words: whether it exited (0), was killed (1)
    /// or was stopped (2), and then its status or the signal.
    fn posix_wait(which: i64, options: i64) -> io::Result<i64> {
        let mut status = 0;
        let child = c_call!(libc::waitpid(which as i32, &mut status, options as i32))?;
        scratch::put_words(match status {
            _ if libc::WIFEXITED(status) => [0, libc::WEXITSTATUS(status).into()],
            _ if libc::WIFSIGNALED(status) => [1, libc::WTERMSIG(status).into()],
            _ => [2, libc::WSTOPSIG(status).into()],
        });
        Ok(child)
    }

    /// Words: microseconds in user mode and in the system, for this process and then for its ended children.
    fn posix_usage() {
        scratch::put_words([libc::RUSAGE_SELF, libc::RUSAGE_CHILDREN].into_iter().flat_map(|who| {
            let mut usage = zeroed!(libc::rusage);
            let _ = c_call!(libc::getrusage(who, &mut usage));
            [usage.ru_utime, usage.ru_stime].map(microseconds)
        }));
    }

    /// Words: the soft limit and the hard one.
    fn posix_limit(resource: i64) -> io::Result<i64> {
        let mut limit = zeroed!(libc::rlimit);
        c_call!(libc::getrlimit(resource as _, &mut limit))?;
        scratch::put_words([limit.rlim_cur as i64, limit.rlim_max as i64]);
        Ok(0)
    }

    fn posix_set_limit(resource: i64, soft: i64, hard: i64) -> io::Result<i64> {
        c_call!(libc::setrlimit(resource as _, &libc::rlimit { rlim_cur: soft as u64, rlim_max: hard as u64 }))
    }
}
