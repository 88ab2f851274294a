//! Marks the small blocks and short strings in the pool, which are nearly all objects.
//!
//! This is where a compaction spends its time, so it has the layouts in a form of its own, in which a
//! tag leads straight to its constructor. It fetches several objects while it works on one.

use super::marks::Marks;
use super::program::Program;
use super::tables::{Form, LOWEST_ADDRESS, SMALL_BLOCK};
use super::{WORD, read};

/// How many objects are being fetched at once.
const AHEAD: usize = 8;

/// A long list of arrays must not gather them all before the first is visited.
const MOST_OTHERS: usize = 64;

/// A layout, or one constructor of a layout with tags.
#[derive(Clone, Copy, Default)]
struct Node {
    form: Form,
    layout: u32,
    /// For `Form::Bytes`, the bytes of an element.
    words: u32,
    pointers: u32,
    /// The first of its `Nodes::fields`, or for a `Form::Headed` the node of its first constructor.
    first: u32,
    count: u32,
}

#[derive(Clone, Copy)]
struct Field {
    offset: u32,
    node: u32,
}

pub struct Nodes {
    nodes: Vec<Node>,
    fields: Vec<Field>,
    /// A value's node is that of its layout plus its low bits.
    of_layout: Vec<u32>,
}

/// What is still to be visited.
pub struct Work {
    /// Values, with the nodes of their layouts.
    values: Vec<(usize, u32)>,
    /// The objects that are left to the general tracer, with their layouts.
    pub others: Vec<(usize, u32)>,
    /// Lists of roots in the data, and for each link whether its list has been put here.
    pub lists: Vec<u32>,
    reached: Vec<bool>,
}

impl Nodes {
    pub fn new(program: &Program) -> Nodes {
        let (mut of_layout, mut count) = (Vec::new(), 0);
        for layout in program.layouts {
            of_layout.push(count);
            count += match layout.form {
                Form::Tagged => WORD as u32,
                Form::Headed => 1 + layout.part_count,
                _ => 1,
            };
        }
        let (mut plain, mut fields) = (Vec::new(), Vec::new());
        for ((number, layout), own) in (0..).zip(program.layouts).zip(&of_layout) {
            let first = if layout.form == Form::Headed { own + 1 } else { 0 };
            // A node without words is left to the general tracer. A `Shell` must be, since it is marked last.
            let words = if matches!(layout.form, Form::Block | Form::Bytes) { layout.words } else { 0 };
            let node = Node { form: layout.form, layout: number, words, first, ..Node::default() };
            if layout.form != Form::Block {
                plain.push(node);
                continue;
            }
            let (first, count) = (fields.len() as u32, layout.part_count);
            plain.push(Node { pointers: layout.pointers, first, count, ..node });
            let parts = program.parts(layout).iter();
            fields.extend(parts.map(|part| Field {
                offset: part.index * WORD as u32,
                node: of_layout[part.layout as usize],
            }));
        }
        let mut nodes = vec![Node::default(); count as usize];
        for ((layout, &own), &node) in program.layouts.iter().zip(&of_layout).zip(&plain) {
            let constructors = program.parts(layout).iter().map(|part| plain[part.layout as usize]);
            let own_node = (layout.form != Form::Tagged).then_some(node);
            let count = if matches!(layout.form, Form::Tagged | Form::Headed) { usize::MAX } else { 0 };
            let all = own_node.into_iter().chain(constructors.take(count));
            nodes[own as usize..].iter_mut().zip(all).for_each(|(place, node)| *place = node);
        }
        Nodes { nodes, fields, of_layout }
    }
}

impl Work {
    pub fn new(program: &Program) -> Work {
        Work {
            values: Vec::new(),
            others: Vec::new(),
            lists: Vec::new(),
            reached: vec![false; program.roots.len()],
        }
    }

    #[inline(always)]
    pub fn reach_statics(&mut self, list: u32) {
        if list != 0 && !std::mem::replace(&mut self.reached[list as usize], true) {
            self.lists.push(list);
        }
    }

    #[inline(always)]
    pub fn push(&mut self, value: usize, layout: u32, nodes: &Nodes) {
        if value >= LOWEST_ADDRESS {
            self.values.push((value, nodes.of_layout[layout as usize]));
        }
    }

    pub fn count(&self) -> usize {
        self.values.len()
    }

    /// Visits values and what they lead to, until none is left or `others` is long. Gives the bytes that it has marked.
    ///
    /// # Safety
    /// Each value must have the layout that came with it.
    #[inline(never)]
    pub unsafe fn mark(
        &mut self,
        Nodes { nodes, fields, of_layout }: &Nodes,
        pool: &mut Marks,
        program: &mut Program,
    ) -> usize {
        let (mut queue, mut taken, mut given, mut marked) = ([(0, 0); AHEAD], 0usize, 0usize, 0);
        // SAFETY: the caller's promise, which the layouts pass on to the fields.
        unsafe {
            loop {
                while given - taken < AHEAD
                    && self.others.len() < MOST_OTHERS
                    && let Some((value, node)) = self.values.pop()
                {
                    pool.prefetch(value);
                    queue[given % AHEAD] = (value - value % WORD, node as usize + value % WORD);
                    given += 1;
                }
                if taken == given {
                    return marked * WORD;
                }
                let (object, number) = queue[taken % AHEAD];
                taken += 1;
                let mut node = &nodes[number];
                let mut words = node.words as usize;
                if node.form != Form::Block {
                    if node.form == Form::Headed {
                        node = &nodes[node.first as usize + read(object)];
                    } else if node.form == Form::Closure {
                        let code = program.closure(read(object));
                        self.reach_statics(code.statics);
                        node = &nodes[of_layout[code.layout as usize] as usize];
                    }
                    words = if node.form == Form::Bytes {
                        1 + (read(object) * words).div_ceil(WORD)
                    } else {
                        node.words as usize
                    };
                }
                if !(1..=SMALL_BLOCK as usize).contains(&words) || !pool.contains(object) {
                    self.others.push((object, node.layout));
                } else if pool.mark_small(object, words as u32, node.pointers) {
                    marked += words;
                    self.push_fields(object, &fields[node.first as usize..][..node.count as usize]);
                }
            }
        }
    }

    /// Whether a field holds an address is hard to guess, so each is written and only some are counted.
    #[inline(always)]
    unsafe fn push_fields(&mut self, object: usize, fields: &[Field]) {
        self.values.reserve(fields.len());
        let (values, mut length) = (self.values.as_mut_ptr(), self.values.len());
        // SAFETY: the caller passes the fields of the object, and there is room for them all.
        unsafe {
            for field in fields {
                let value = read(object + field.offset as usize);
                values.add(length).write((value, field.node));
                length += usize::from(value >= LOWEST_ADDRESS);
            }
            self.values.set_len(length);
        }
    }
}
