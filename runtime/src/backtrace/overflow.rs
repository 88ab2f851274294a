//! Finds the recursion that has filled the stack. This runs in a signal's handler, and allocates nothing.

use std::fmt::{self, Write};
use std::iter;

use super::tables::{Origin, Place, Tables};
use crate::raise::{Frame, image};
use crate::{foreign, stack};

/// A call recurs if it is found twice among this many of the innermost frames.
const FRAMES: usize = 2000;
const MOST_CALLS: usize = 8;

struct StandardError;

impl Write for StandardError {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        foreign::complain(text.as_bytes());
        Ok(())
    }
}

/// Prints the calls that recur, given the stack pointer at the overflow.
pub(crate) fn explain_overflow(stack_pointer: usize) {
    // SAFETY: the stack is that of a program which has started.
    let image = unsafe { image() };
    let _ = write(&mut StandardError, super::tables(image), image.code as usize, stack_pointer);
}

fn write(out: &mut impl Write, tables: Tables, code: usize, stack_pointer: usize) -> fmt::Result {
    let place = |address: usize| Some(tables.call(u32::try_from(address.checked_sub(code)?).ok()?)?.0);
    // The overflow may have come in C code, which keeps no frame pointer. So look for a chain of frames.
    let words =
        (stack_pointer.max(stack::bounds().start).next_multiple_of(8)..stack::bounds().end).step_by(8);
    let is_chain = |&frame: &usize| {
        let found = return_addresses(frame).take(FRAMES);
        found.take_while(|&address| address >= code).filter_map(place).count() >= 2
            && frames(frame).nth(FRAMES).or_else(|| frames(frame).find(|&frame| caller(frame) == 0)).is_some()
    };
    let Some(first) = words.take(1 << 20).find(is_chain) else { return Ok(()) };

    let mut shown = [None; MOST_CALLS];
    let mut count = 0;
    for (index, address) in return_addresses(first).take(FRAMES).enumerate() {
        if let Some(call) = place(address).filter(|&call| count < MOST_CALLS && !shown.contains(&Some(call)))
            && return_addresses(first).take(FRAMES).skip(index + 1).any(|later| later == address)
        {
            (shown[count], count) = (Some(call), count + 1);
        }
    }
    let users = || shown.iter().flatten().filter(|call| call.origin != Origin::Basis);
    for call in users() {
        write_call(
            out,
            tables,
            call,
            call.origin == Origin::Inlined && users().all(|each| each.origin == call.origin),
        )?;
    }
    if users().next().is_none() {
        // Most frames have the address of the one before, which need not be looked up again.
        let mut last = 0;
        let changes =
            return_addresses(first).filter(|&address| std::mem::replace(&mut last, address) != address);
        if let Some(call) = changes.filter_map(place).find(|call| call.origin != Origin::Basis) {
            write_call(out, tables, &call, count > 0)?;
        }
    }
    Ok(())
}

fn write_call(out: &mut impl Write, tables: Tables, call: &Place, basis_recurs: bool) -> fmt::Result {
    match (tables.name(call.function), basis_recurs) {
        (Some(name), false) => writeln!(out, "  {name} recurs at {call}"),
        (None, false) => writeln!(out, "  called from {call}"),
        (Some(name), true) => writeln!(out, "  the Basis Library recurs, called from {call}, in {name}"),
        (None, true) => writeln!(out, "  the Basis Library recurs, called from {call}"),
    }
}

/// Takes any address, and follows it for as long as it leads up the stack.
fn frames(first: usize) -> impl Iterator<Item = usize> {
    let fits = |frame: usize| frame.is_multiple_of(8) && frame <= stack::bounds().end - size_of::<Frame>();
    iter::successors(Some(first).filter(|&frame| fits(frame)), move |&frame| {
        Some(caller(frame)).filter(|&caller| caller > frame && fits(caller))
    })
}

fn caller(frame: usize) -> usize {
    // SAFETY: `frames` gives only aligned addresses within the stack.
    unsafe { (*(frame as *const Frame)).caller as usize }
}

fn return_addresses(first: usize) -> impl Iterator<Item = usize> {
    // SAFETY: as for `caller`.
    frames(first).map(|frame| unsafe { (*(frame as *const Frame)).return_address })
}
