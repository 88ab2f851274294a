//! Files and directories by name, for `OS.FileSys`.

use std::cell::RefCell;
use std::ffi::{CStr, OsStr};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::ptr::NonNull;
use std::{env, fs, io};

use super::descriptor::{Descriptor, c_string};
use super::error::system_call;
use super::scratch;
use super::table::Table;

fn as_path(bytes: &[u8]) -> &Path {
    Path::new(OsStr::from_bytes(bytes))
}

fn put_path(path: PathBuf) -> i64 {
    scratch::put(path.as_os_str().as_bytes())
}

/// An open directory stream of the C library, which unlike `fs::ReadDir` can be rewound.
struct Directory(NonNull<libc::DIR>);

impl Drop for Directory {
    fn drop(&mut self) {
        // SAFETY: the stream is open, and is not used again.
        unsafe { libc::closedir(self.0.as_ptr()) };
    }
}

thread_local! {
    static DIRECTORIES: RefCell<Table<Directory>> = RefCell::new(Table::with_standard([]));
}

fn with_directory<R>(handle: i64, action: impl FnOnce(*mut libc::DIR) -> R) -> io::Result<R> {
    DIRECTORIES.with_borrow_mut(|directories| match directories.get(handle) {
        Some(directory) => Ok(action(directory.0.as_ptr())),
        None => Err(io::Error::from_raw_os_error(libc::EBADF)),
    })
}

exports! {
    fn directory_open(path: &[u8]) -> io::Result<i64> {
        let path = c_string(path)?;
        // SAFETY: the path ends with a zero.
        let stream = NonNull::new(unsafe { libc::opendir(path.as_ptr()) }).ok_or_else(io::Error::last_os_error)?;
        // SAFETY: the stream is open.
        let descriptor = unsafe { libc::dirfd(stream.as_ptr()) };
        Ok(DIRECTORIES.with_borrow_mut(|directories| directories.insert(descriptor, Directory(stream))))
    }

    /// Text: the next name other than `.` and `..`, or nothing at the end.
    fn directory_read(handle: i64) -> io::Result<i64> {
        with_directory(handle, |stream| loop {
            // SAFETY: the stream is open. Only `errno` tells the end from a failure.
            let entry = unsafe {
                *libc::__errno_location() = 0;
                libc::readdir(stream)
            };
            if entry.is_null() {
                let error = io::Error::last_os_error();
                return if error.raw_os_error() == Some(0) { Ok(0) } else { Err(error) };
            }
            // SAFETY: an entry's name ends with a zero, and is valid until the next read.
            let name = unsafe { CStr::from_ptr((&raw const (*entry).d_name).cast()) }.to_bytes();
            if name != b"." && name != b".." {
                return Ok(scratch::put(name));
            }
        })?
    }

    fn directory_rewind(handle: i64) -> io::Result<()> {
        // SAFETY: the stream is open.
        with_directory(handle, |stream| unsafe { libc::rewinddir(stream) })
    }

    fn directory_close(handle: i64) {
        DIRECTORIES.with_borrow_mut(|directories| directories.remove(handle));
    }

    fn directory_change(path: &[u8]) -> io::Result<()> {
        env::set_current_dir(as_path(path))
    }

    /// Text.
    fn directory_current() -> io::Result<i64> {
        env::current_dir().map(put_path)
    }

    fn directory_make(path: &[u8]) -> io::Result<()> {
        fs::create_dir(as_path(path))
    }

    fn directory_remove(path: &[u8]) -> io::Result<()> {
        fs::remove_dir(as_path(path))
    }

    /// Words: whether it is a directory, size, seconds and nanoseconds of its last change, device, inode.
    fn file_status(path: &[u8]) -> io::Result<()> {
        let file = fs::metadata(as_path(path))?;
        let (device, inode) = (file.dev() as i64, file.ino() as i64);
        scratch::put_words([file.is_dir().into(), file.size() as i64, file.mtime(), file.mtime_nsec(), device, inode]);
        Ok(())
    }

    fn file_is_link(path: &[u8]) -> io::Result<i64> {
        Ok(fs::symlink_metadata(as_path(path))?.is_symlink().into())
    }

    /// Text.
    fn file_read_link(path: &[u8]) -> io::Result<i64> {
        fs::read_link(as_path(path)).map(put_path)
    }

    /// Text: the absolute path without symbolic links.
    fn file_full_path(path: &[u8]) -> io::Result<i64> {
        fs::canonicalize(as_path(path)).map(put_path)
    }

    fn file_set_time(path: &[u8], seconds: i64, nanoseconds: i64) -> io::Result<i64> {
        let path = c_string(path)?;
        let times = [libc::timespec { tv_sec: seconds, tv_nsec: nanoseconds }; 2];
        // SAFETY: the path ends with a zero, and the call reads two times.
        system_call(|| unsafe { libc::utimensat(libc::AT_FDCWD, path.as_ptr(), times.as_ptr(), 0) }.into())
    }

    /// Sets the times to the present. That needs only leave to write the file, not to own it.
    fn file_touch(path: &[u8]) -> io::Result<i64> {
        file_set_time(path, 0, libc::UTIME_NOW)
    }

    fn file_remove(path: &[u8]) -> io::Result<()> {
        fs::remove_file(as_path(path))
    }

    fn file_rename(old: &[u8], new: &[u8]) -> io::Result<()> {
        fs::rename(as_path(old), as_path(new))
    }

    /// `modes` is a sum of 4 to read, 2 to write and 1 to execute. It fails only if the system cannot tell.
    fn file_access(path: &[u8], modes: i64) -> io::Result<i64> {
        use libc::{EACCES, ELOOP, ENAMETOOLONG, ENOENT, ENOTDIR, EPERM, EROFS, ETXTBSY};
        const REFUSALS: [i32; 8] = [EACCES, ELOOP, ENAMETOOLONG, ENOENT, ENOTDIR, EPERM, EROFS, ETXTBSY];

        let Ok(path) = c_string(path) else { return Ok(0) };
        // SAFETY: the path ends with a zero.
        match system_call(|| unsafe { libc::access(path.as_ptr(), modes as i32) }.into()) {
            Err(error) if error.raw_os_error().is_some_and(|number| REFUSALS.contains(&number)) => Ok(0),
            result => result.map(|_| 1),
        }
    }

    /// Text: the name of a new, empty file that only this user can open.
    fn file_temporary() -> io::Result<i64> {
        let folder = env::var_os("TMPDIR").filter(|folder| !folder.is_empty()).unwrap_or_else(|| "/tmp".into());
        let template = c_string(Path::new(&folder).join("rhoml-XXXXXX").as_os_str().as_bytes())?;
        let mut name = Vec::new();
        let descriptor = system_call(|| {
            // A call that fails may have spoilt its template.
            name = template.as_bytes_with_nul().to_vec();
            // SAFETY: the name ends with a zero, and the call keeps its length.
            unsafe { libc::mkstemp(name.as_mut_ptr().cast()) }.into()
        })?;
        Descriptor(descriptor as i32).close()?;
        Ok(scratch::put(&name[..name.len() - 1]))
    }
}
