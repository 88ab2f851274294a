//! Sockets. An address is the bytes of a `sockaddr`. A function that finds one writes it into an
//! array that the Basis lends: its length in the first byte, and then the address.

use std::{io, ptr};

use crate::foreign::scratch;

/// Runs `call` with the place and the length for an address.
fn finding_address(
    found: &mut [u8],
    call: impl FnOnce(*mut libc::sockaddr, &mut libc::socklen_t) -> io::Result<i64>,
) -> io::Result<i64> {
    let room = found.len() as libc::socklen_t - 1;
    let mut length = room;
    let result = call(found[1..].as_mut_ptr().cast(), &mut length)?;
    found[0] = length.min(room) as u8;
    Ok(result)
}

/// `accept` and `connect` have no flag for not waiting, so the socket is changed for the time of the call.
fn waiting_if(waits: i64, socket: i32, call: impl FnOnce() -> io::Result<i64>) -> io::Result<i64> {
    if waits == 1 {
        return call();
    }
    let flags = c_call!(libc::fcntl(socket, libc::F_GETFL))? as i32;
    c_call!(libc::fcntl(socket, libc::F_SETFL, flags | libc::O_NONBLOCK))?;
    let result = call();
    c_call!(libc::fcntl(socket, libc::F_SETFL, flags))?;
    result
}

exports! {
    fn socket_new(family: i64, kind: i64, protocol: i64) -> io::Result<i64> {
        c_call!(libc::socket(family as i32, kind as i32, protocol as i32))
    }

    /// Words: the two sockets.
    fn socket_pair(family: i64, kind: i64, protocol: i64) -> io::Result<()> {
        let mut pair = [0; 2];
        c_call!(libc::socketpair(family as i32, kind as i32, protocol as i32, pair.as_mut_ptr()))?;
        scratch::put_words(pair.map(i64::from));
        Ok(())
    }

    fn socket_bind(socket: i64, address: &[u8]) -> io::Result<i64> {
        c_call!(libc::bind(socket as i32, address.as_ptr().cast(), address.len() as _))
    }

    fn socket_listen(socket: i64, backlog: i64) -> io::Result<i64> {
        c_call!(libc::listen(socket as i32, backlog.clamp(0, i32::MAX.into()) as i32))
    }

    fn socket_accept(socket: i64, waits: i64, peer: &mut [u8]) -> io::Result<i64> {
        let socket = socket as i32;
        waiting_if(waits, socket, || finding_address(peer, |place, length| c_call!(libc::accept(socket, place, length))))
    }

    fn socket_connect(socket: i64, waits: i64, address: &[u8]) -> io::Result<i64> {
        let socket = socket as i32;
        waiting_if(waits, socket, || c_call!(libc::connect(socket, address.as_ptr().cast(), address.len() as _)))
    }

    fn socket_shut_down(socket: i64, how: i64) -> io::Result<i64> {
        c_call!(libc::shutdown(socket as i32, how as i32))
    }

    fn socket_address(socket: i64, of_peer: i64, address: &mut [u8]) -> io::Result<i64> {
        let query = if of_peer == 1 { libc::getpeername } else { libc::getsockname };
        finding_address(address, |place, length| c_call!(query(socket as i32, place, length)))
    }

    /// An empty address means the connected peer. If that has gone, the call fails and raises no signal.
    fn socket_send(socket: i64, bytes: &[u8], start: i64, count: i64, flags: i64, to: &[u8]) -> io::Result<i64> {
        let (bytes, flags) = (&bytes[start as usize..][..count as usize], flags as i32 | libc::MSG_NOSIGNAL);
        let address = if to.is_empty() { ptr::null() } else { to.as_ptr().cast() };
        c_call!(libc::sendto(socket as i32, bytes.as_ptr().cast(), bytes.len(), flags, address, to.len() as _))
    }

    fn socket_receive(
        socket: i64, bytes: &mut [u8], start: i64, count: i64, flags: i64, from: &mut [u8],
    ) -> io::Result<i64> {
        let room = &mut bytes[start as usize..][..count as usize];
        finding_address(from, |place, length| {
            c_call!(libc::recvfrom(socket as i32, room.as_mut_ptr().cast(), room.len(), flags as i32, place, length))
        })
    }

    /// Words: the option's value. Only `SO_LINGER` has a second integer.
    fn socket_option(socket: i64, level: i64, option: i64) -> io::Result<()> {
        let mut value = [0i32; 2];
        let mut length = size_of_val(&value) as libc::socklen_t;
        c_call!(libc::getsockopt(socket as i32, level as i32, option as i32, value.as_mut_ptr().cast(), &mut length))?;
        scratch::put_words(value.map(i64::from));
        Ok(())
    }

    fn socket_set_option(socket: i64, level: i64, option: i64, first: i64, second: i64) -> io::Result<i64> {
        let value = [first, second].map(|number| number.clamp(0, i32::MAX.into()) as i32);
        let length = size_of_val(&value) as libc::socklen_t;
        c_call!(libc::setsockopt(socket as i32, level as i32, option as i32, value.as_ptr().cast(), length))
    }

    /// `ioctl`, for the requests that write one integer.
    fn socket_query(socket: i64, request: i64) -> io::Result<i64> {
        let mut answer = 0i32;
        c_call!(libc::ioctl(socket as i32, request as _, &raw mut answer))?;
        Ok(answer.into())
    }
}
