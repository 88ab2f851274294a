//! Says where a program failed; `docs/shipping.md` shows the results.
//!
//! `trail` records return addresses as exceptions travel, `tables` turns them into places in the source,
//! `payload` prints what an exception carries, and `overflow` finds the recursion that filled the stack.

mod overflow;
mod payload;
pub mod tables;
pub mod trail;

use std::fmt::{self, Write};
use std::slice;

use crate::foreign;
use crate::image::Image;
use crate::raise::image;
pub(crate) use overflow::explain_overflow;
use tables::{Event, Origin, Place, Tables};
use trail::{LONGEST, RAISING, Trail};

/// Starts the line that shows what an exception carries.
pub(crate) const PAYLOAD: &str = "  carrying ";
/// A longer list of calls loses its middle.
const MOST_LINES: usize = 60;

fn tables(image: &Image) -> Tables {
    // SAFETY: the compiler wrote that many words there.
    Tables(unsafe { slice::from_raw_parts(image.places, image.place_words) })
}

/// Prepares the lines that follow the report of an uncaught exception. That report is made by the
/// Basis Library, whose code may raise other exceptions and move the payload.
///
/// # Safety
/// The exception must be on its way to the program's last handler, with the top level's frame still whole.
#[cold]
#[inline(never)]
pub(crate) unsafe fn prepare() {
    // SAFETY: the program has started, and a raise has chosen a trail.
    let (image, trail) = unsafe { (image(), &*RAISING.trail) };
    let mut lines = String::new();
    // SAFETY: the caller's promise.
    if let Some(text) = unsafe { payload::describe(image, trail) } {
        let _ = writeln!(lines, "{PAYLOAD}{text}");
    }
    let _ = write_trail(&mut lines, tables(image), image.code as u32, trail);
    foreign::follow_report_with(lines);
}

fn write_trail(out: &mut impl Write, tables: Tables, code: u32, trail: &Trail) -> fmt::Result {
    let (addresses, is_cut) = trail.addresses();
    let known: Vec<_> =
        addresses.iter().filter_map(|address| tables.call(address.wrapping_sub(code))).collect();
    let users: Vec<_> = known.iter().copied().filter(|(place, _)| place.origin != Origin::Basis).collect();
    let steps = with_lost_calls(tables, if users.is_empty() { &known } else { &users }, is_cut);

    let runs: Vec<_> = steps.chunk_by(|one, next| one == next).collect();
    for (index, run) in runs.iter().enumerate() {
        if index >= MOST_LINES / 2 && runs.len() - index > MOST_LINES / 2 {
            out.write_str(if index == MOST_LINES / 2 { "  ...\n" } else { "" })?;
            continue;
        }
        let (place, event) = run[0];
        let verb = match event {
            _ if index == 0 => "raised at",
            Event::Call => "called from",
            Event::Raise | Event::Pass => "raised again at",
        };
        write!(out, "  {verb} {place}")?;
        if let Some(name) = tables.name(place.function) {
            write!(out, ", in {name}")?;
        }
        match run.len() {
            times if times > 1 && index > 0 => writeln!(out, " ({times} times)")?,
            _ => writeln!(out)?,
        }
    }
    out.write_str(if is_cut { "  ...\n" } else { "" })
}

/// A call that was inlined, or was in tail position, has left no address. But if the source has only
/// one call of a function, that must be how it was reached.
fn with_lost_calls(tables: Tables, found: &[(Place, Event)], is_cut: bool) -> Vec<(Place, Event)> {
    let mut steps = Vec::new();
    for (index, &(place, event)) in found.iter().enumerate() {
        if index == 0 || event != Event::Pass {
            steps.push((Place { origin: Origin::User, ..place }, event));
        }
        let next = found.get(index + 1).map(|&(next, _)| Place { origin: Origin::User, ..next });
        if next.is_none() && is_cut {
            break;
        }
        let (mut function, most) = (place.function, steps.len() + LONGEST);
        while steps.len() < most
            && next.is_none_or(|next| next.function != function)
            && let Some(call) = tables.only_call(function).filter(|&call| Some(call) != next)
        {
            steps.push((call, Event::Call));
            function = call.function;
        }
    }
    steps
}
