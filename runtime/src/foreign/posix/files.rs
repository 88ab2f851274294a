//! Files and their attributes. Where a function takes a descriptor and a path, it works on the
//! descriptor unless that is `BY_PATH`.

use std::io;

use super::environment::limit;
use super::zeroed;
use crate::foreign::descriptor::c_string;
use crate::foreign::scratch;

/// No descriptor, be it valid or not, is as low as this.
const BY_PATH: i64 = i64::MIN;

exports! {
    fn posix_open(path: &[u8], flags: i64, mode: i64) -> io::Result<i64> {
        let path = c_string(path)?;
        c_call!(libc::open(path.as_ptr(), flags as i32, mode as libc::mode_t))
    }

    fn posix_umask(mask: i64) -> io::Result<i64> {
        c_call!(libc::umask(mask as libc::mode_t))
    }

    fn posix_link(old: &[u8], new: &[u8], is_symbolic: i64) -> io::Result<i64> {
        let (old, new) = (c_string(old)?, c_string(new)?);
        let link = if is_symbolic == 1 { libc::symlink } else { libc::link };
        c_call!(link(old.as_ptr(), new.as_ptr()))
    }

    fn posix_unlink(path: &[u8]) -> io::Result<i64> {
        let path = c_string(path)?;
        c_call!(libc::unlink(path.as_ptr()))
    }

    fn posix_make_directory(path: &[u8], mode: i64) -> io::Result<i64> {
        let path = c_string(path)?;
        c_call!(libc::mkdir(path.as_ptr(), mode as libc::mode_t))
    }

    fn posix_make_fifo(path: &[u8], mode: i64) -> io::Result<i64> {
        let path = c_string(path)?;
        c_call!(libc::mkfifo(path.as_ptr(), mode as libc::mode_t))
    }

    /// Words: mode, inode, device, links, user, group and size; then seconds and nanoseconds of the
    /// last access, modification and change.
    fn posix_status(descriptor: i64, path: &[u8], follows_links: i64) -> io::Result<()> {
        let (path, mut status) = (c_string(path)?, zeroed!(libc::stat));
        match (descriptor, follows_links) {
            (BY_PATH, 1) => c_call!(libc::stat(path.as_ptr(), &mut status)),
            (BY_PATH, _) => c_call!(libc::lstat(path.as_ptr(), &mut status)),
            _ => c_call!(libc::fstat(descriptor as i32, &mut status)),
        }?;
        let libc::stat { st_mode, st_ino, st_dev, st_nlink, st_uid, st_gid, st_size, .. } = status;
        let libc::stat { st_atime, st_atime_nsec, st_mtime, st_mtime_nsec, st_ctime, st_ctime_nsec, .. } = status;
        scratch::put_words([
            st_mode.into(), st_ino as i64, st_dev as i64, st_nlink as i64, st_uid.into(), st_gid.into(), st_size,
            st_atime, st_atime_nsec, st_mtime, st_mtime_nsec, st_ctime, st_ctime_nsec,
        ]);
        Ok(())
    }

    fn posix_set_mode(descriptor: i64, path: &[u8], mode: i64) -> io::Result<i64> {
        let (path, mode) = (c_string(path)?, mode as libc::mode_t);
        match descriptor {
            BY_PATH => c_call!(libc::chmod(path.as_ptr(), mode)),
            _ => c_call!(libc::fchmod(descriptor as i32, mode)),
        }
    }

    fn posix_set_owner(descriptor: i64, path: &[u8], user: i64, group: i64) -> io::Result<i64> {
        let path = c_string(path)?;
        match descriptor {
            BY_PATH => c_call!(libc::chown(path.as_ptr(), user as u32, group as u32)),
            _ => c_call!(libc::fchown(descriptor as i32, user as u32, group as u32)),
        }
    }

    /// Each time is seconds and nanoseconds. Negative nanoseconds mean now.
    fn posix_set_times(path: &[u8], read: i64, read_part: i64, written: i64, written_part: i64) -> io::Result<i64> {
        let time = |(tv_sec, part)| libc::timespec { tv_sec, tv_nsec: if part < 0 { libc::UTIME_NOW } else { part } };
        let (path, times) = (c_string(path)?, [(read, read_part), (written, written_part)].map(time));
        c_call!(libc::utimensat(libc::AT_FDCWD, path.as_ptr(), times.as_ptr(), 0))
    }

    fn posix_truncate(descriptor: i64, size: i64) -> io::Result<i64> {
        c_call!(libc::ftruncate(descriptor as i32, size))
    }

    /// Words, as for `limit`.
    fn posix_file_limit(descriptor: i64, path: &[u8], name: &[u8]) -> io::Result<()> {
        let number = match name {
            b"ASYNC_IO" => libc::_PC_ASYNC_IO,
            b"CHOWN_RESTRICTED" => libc::_PC_CHOWN_RESTRICTED,
            b"LINK_MAX" => libc::_PC_LINK_MAX,
            b"MAX_CANON" => libc::_PC_MAX_CANON,
            b"MAX_INPUT" => libc::_PC_MAX_INPUT,
            b"NAME_MAX" => libc::_PC_NAME_MAX,
            b"NO_TRUNC" => libc::_PC_NO_TRUNC,
            b"PATH_MAX" => libc::_PC_PATH_MAX,
            b"PIPE_BUF" => libc::_PC_PIPE_BUF,
            b"PRIO_IO" => libc::_PC_PRIO_IO,
            b"SYNC_IO" => libc::_PC_SYNC_IO,
            b"VDISABLE" => libc::_PC_VDISABLE,
            _ => return Err(io::Error::from_raw_os_error(libc::EINVAL)),
        };
        let path = c_string(path)?;
        // SAFETY: the path ends with a zero.
        limit(|| unsafe {
            if descriptor == BY_PATH { libc::pathconf(path.as_ptr(), number) } else { libc::fpathconf(descriptor as i32, number) }
        })
    }
}
