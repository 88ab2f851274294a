//! The system's tables of users, groups, hosts, protocols and services.
//!
//! Each function looks up `number`, or `name` if the number is negative. Its text is a list of
//! strings, with numbers in decimal, which is empty if there is no such entry.

use std::ffi::{CStr, c_char, c_int, c_void};
use std::{io, ptr};

use super::{bytes, put_strings, until_null};
use crate::foreign::descriptor::c_string;

unsafe extern "C" {
    fn gethostbyname(name: *const c_char) -> *mut libc::hostent;
    fn gethostbyaddr(address: *const c_void, length: libc::socklen_t, family: c_int) -> *mut libc::hostent;
}

/// Text: the `numbers` in one string with a space after each, then the `strings`, then those of `more`.
///
/// # Safety
/// The strings must be C strings, and `more` null or an array of them that ends with null.
unsafe fn put_entry(numbers: &[u32], strings: &[*mut c_char], more: *const *mut c_char) -> i64 {
    let numbers: String = numbers.iter().map(|number| number.to_string() + " ").collect();
    // SAFETY: the caller's promise.
    unsafe {
        let strings = strings.iter().map(|text| text.cast_const()).chain(until_null(more));
        put_strings([numbers.as_bytes()].into_iter().chain(strings.map(|text| bytes(text))))
    }
}

// Each lookup returns null, or an entry that stays valid until the next one. It is copied at once.
exports! {
    /// The user and the group; name, home and shell.
    fn database_user(number: i64, name: &[u8]) -> io::Result<i64> {
        let name = c_string(name)?;
        // SAFETY: see above.
        unsafe {
            let found = if number < 0 { libc::getpwnam(name.as_ptr()) } else { libc::getpwuid(number as u32) };
            Ok(found.as_ref().map_or(0, |user| {
                put_entry(&[user.pw_uid, user.pw_gid], &[user.pw_name, user.pw_dir, user.pw_shell], ptr::null())
            }))
        }
    }

    /// The group; name and members.
    fn database_group(number: i64, name: &[u8]) -> io::Result<i64> {
        let name = c_string(name)?;
        // SAFETY: see above.
        unsafe {
            let found = if number < 0 { libc::getgrnam(name.as_ptr()) } else { libc::getgrgid(number as u32) };
            Ok(found.as_ref().map_or(0, |group| put_entry(&[group.gr_gid], &[group.gr_name], group.gr_mem)))
        }
    }

    /// The IPv4 addresses; name and aliases.
    fn database_host(number: i64, name: &[u8]) -> io::Result<i64> {
        let (name, address) = (c_string(name)?, (number as u32).to_be_bytes());
        // SAFETY: see above. An IPv4 address has four bytes.
        unsafe {
            let found = match number {
                ..0 => gethostbyname(name.as_ptr()),
                _ => gethostbyaddr(address.as_ptr().cast(), 4, libc::AF_INET),
            };
            Ok(found.as_ref().filter(|host| host.h_addrtype == libc::AF_INET).map_or(0, |host| {
                let addresses = until_null(host.h_addr_list).map(|address| u32::from_be_bytes(*address.cast()));
                put_entry(&addresses.collect::<Vec<_>>(), &[host.h_name], host.h_aliases)
            }))
        }
    }

    /// The protocol; name and aliases.
    fn database_protocol(number: i64, name: &[u8]) -> io::Result<i64> {
        let name = c_string(name)?;
        // SAFETY: see above.
        unsafe {
            let found =
                if number < 0 { libc::getprotobyname(name.as_ptr()) } else { libc::getprotobynumber(number as i32) };
            Ok(found.as_ref().map_or(0, |entry| put_entry(&[entry.p_proto as u32], &[entry.p_name], entry.p_aliases)))
        }
    }

    /// The port; name, protocol and aliases. An empty `protocol` matches any.
    fn database_service(number: i64, name: &[u8], protocol: &[u8]) -> io::Result<i64> {
        let (name, protocol) = (c_string(name)?, c_string(protocol)?);
        let protocol = Some(&*protocol).filter(|protocol| !protocol.is_empty()).map_or(ptr::null(), CStr::as_ptr);
        // SAFETY: see above.
        unsafe {
            let found = match number {
                ..0 => libc::getservbyname(name.as_ptr(), protocol),
                _ => libc::getservbyport((number as u16).to_be().into(), protocol),
            };
            Ok(found.as_ref().map_or(0, |entry| {
                put_entry(&[u16::from_be(entry.s_port as u16).into()], &[entry.s_name, entry.s_proto], entry.s_aliases)
            }))
        }
    }
}
