//! Defines `rhoml_image` and the tables that it points to, which describe the program to the runtime.

use std::mem::offset_of;

use cranelift_entity::EntityRef;
use cranelift_module::Linkage;
use rhoml_runtime::image::{Cleanup, Image, Site};
use rhoml_runtime::region::compact::tables::{Code, Entry, Safepoint};

use super::debug::{Sources, places};
use super::object::{ModuleResult, Placed, Pointer, Writer};
use crate::storage::{CleanupId, FunctionId, Program};

#[derive(Clone, Copy)]
pub struct Settings {
    pub checked: bool,
    /// The extensions of the processor that the code uses.
    pub features: usize,
}

pub fn define(
    writer: &mut Writer,
    program: &Program,
    placed: &[Placed],
    settings: Settings,
    sources: Sources,
) -> ModuleResult<()> {
    let (sites, cleanups) = unwind_tables(placed);
    let (safepoints, closures) = compaction_tables(program, placed);
    let places = places::table(placed, &program.payloads, sources);

    let mut bytes = vec![0; size_of::<Image>()];
    for (field, value) in [
        (offset_of!(Image, site_count), sites.len()),
        (offset_of!(Image, checked), settings.checked.into()),
        (offset_of!(Image, safepoint_count), safepoints.len()),
        (offset_of!(Image, closure_count), closures.len()),
        (offset_of!(Image, features), settings.features),
        (offset_of!(Image, data_size), program.data.bytes.len()),
        (offset_of!(Image, place_words), places.len()),
    ] {
        bytes[field..][..size_of::<usize>()].copy_from_slice(&value.to_le_bytes());
    }
    let mut pointers = vec![
        (offset_of!(Image, entry) as u32, Pointer::Code(writer.functions[program.entry])),
        (offset_of!(Image, code) as u32, Pointer::Code(writer.code)),
        (offset_of!(Image, data) as u32, Pointer::Data(writer.data, 0)),
    ];
    let site_words =
        sites.iter().flat_map(|site| [site.address, site.handler, site.frame_size, site.cleanup]);
    let cleanup_words = cleanups.iter().flat_map(|cleanup| [cleanup.descriptor, cleanup.outer]);
    for (field, name, words) in [
        (offset_of!(Image, sites), "rhoml_sites", site_words.collect()),
        (offset_of!(Image, cleanups), "rhoml_cleanups", cleanup_words.collect()),
        (
            offset_of!(Image, safepoints),
            "rhoml_safepoints",
            safepoints.iter().flat_map(Entry::fields).collect(),
        ),
        (offset_of!(Image, closures), "rhoml_closures", closures.iter().flat_map(Entry::fields).collect()),
        (offset_of!(Image, places), "rhoml_places", places),
    ] {
        let table = writer.constant(
            name,
            Linkage::Local,
            words.into_iter().flat_map(u32::to_le_bytes).collect(),
            &[],
        )?;
        pointers.push((field as u32, Pointer::Data(table, 0)));
    }
    writer.constant("rhoml_image", Linkage::Hidden, bytes, &pointers).map(drop)
}

fn unwind_tables(placed: &[Placed]) -> (Vec<Site>, Vec<Cleanup>) {
    let all = placed.iter().flat_map(|function| &function.compiled.sites);
    // Most searches are for calls that have no entry, and a sparse table ends those soon.
    let count = (4 * all.filter(|site| site.unwinds()).count()).next_power_of_two();
    let (mut sites, mut cleanups) = (vec![Site::default(); count], vec![Cleanup::default()]);
    for Placed { source, compiled, start } in placed {
        let first = cleanups.len() as u32;
        let index = |cleanup: Option<CleanupId>| cleanup.map_or(0, |cleanup| first + cleanup.as_u32());
        cleanups.extend(source.cleanups.values().map(|cleanup| Cleanup {
            descriptor: compiled.frame_start - cleanup.region.offset,
            outer: index(cleanup.outer),
        }));
        for site in compiled.sites.iter().filter(|site| site.unwinds()) {
            let address = start + site.return_address;
            let mut entry = Site::home(address, count);
            while sites[entry].address != 0 {
                entry = (entry + 1) % count;
            }
            let handler = site.handler.map_or(0, |handler| start + handler);
            sites[entry] =
                Site { address, handler, frame_size: compiled.frame_size, cleanup: index(site.note.cleanup) };
        }
    }
    (sites, cleanups)
}

/// Both come out in the order of their addresses.
fn compaction_tables(program: &Program, placed: &[Placed]) -> (Vec<Safepoint>, Vec<Code>) {
    let Some(compaction) = &program.compaction else { return Default::default() };
    let mut safepoints = Vec::new();
    for (id, Placed { compiled, start, .. }) in program.functions.keys().zip(placed) {
        safepoints.extend(compiled.sites.iter().filter_map(|site| {
            let lists = compaction.safepoints[id][site.note.safepoint?];
            let (address, frame_start) = (start + site.return_address, compiled.frame_start);
            Some(Safepoint { address, frame_start, roots: lists.frame, statics: lists.statics })
        }));
    }
    let code = |&(id, layout, statics): &(FunctionId, u32, u32)| Code {
        address: placed[id.index()].start,
        layout,
        statics,
    };
    (safepoints, compaction.closures.iter().map(code).collect())
}
