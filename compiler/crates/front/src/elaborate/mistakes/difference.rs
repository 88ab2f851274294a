//! The part in which two types differ.

use super::{counted, ordinal};
use crate::elaborate::typed::Ty;
use crate::elaborate::types::{Constraint, Fields, Node, Printer, Store, is_tuple, position};
use rhoml_source::nearest_name;
use rhoml_syntax::ast::Name;

/// A way deeper than this would not be read.
const DEEPEST: usize = 8;

pub struct Difference {
    /// The steps from the whole to the part, such as "the result" and "the field `x`".
    steps: Vec<String>,
    pub expected: Ty,
    pub found: Ty,
}

/// The fields that a record must have, and whether it may have more.
fn fields_of(store: &mut Store, ty: Ty) -> Option<(Fields, bool)> {
    match store.view(ty) {
        Node::Record(fields) => Some((fields, false)),
        Node::Meta(meta) => match store.conditions(meta).1 {
            Constraint::Record(fields) => Some((fields, true)),
            _ => None,
        },
        _ => None,
    }
}

/// The labels of `wanted` that `given` lacks, and can never have.
fn lacking((wanted, _): &(Fields, bool), (given, is_open): &(Fields, bool)) -> Vec<Name> {
    wanted.iter().map(|field| field.0).filter(|&label| !is_open && position(given, label).is_none()).collect()
}

fn the_fields(labels: &[Name]) -> String {
    let quoted: Vec<String> = labels.iter().map(|label| format!("`{label}`")).collect();
    match &quoted[..] {
        [others @ .., last] if !others.is_empty() => format!("the fields {} and {last}", others.join(", ")),
        _ => format!("the field {}", quoted.concat()),
    }
}

impl Difference {
    pub fn between(store: &mut Store, expected: Ty, found: Ty) -> Difference {
        let mut difference = Difference { steps: Vec::new(), expected, found };
        while difference.steps.len() < DEEPEST {
            let mut parts = difference.parts(store).into_iter();
            let Some((step, expected, found)) = parts.find(|&(_, a, b)| !store.would_unify(&[(a, b)])) else {
                break;
            };
            difference.steps.push(step);
            (difference.expected, difference.found) = (expected, found);
        }
        difference
    }

    /// The parts of the two types side by side, if they have one outermost form.
    fn parts(&self, store: &mut Store) -> Vec<(String, Ty, Ty)> {
        if let (Some(a), Some(b)) = (fields_of(store, self.expected), fields_of(store, self.found)) {
            let same_labels = lacking(&a, &b).is_empty() && lacking(&b, &a).is_empty();
            let step = |label: Name| match label.as_str().parse::<usize>() {
                Ok(number) => format!("the {} component", ordinal(number - 1)),
                Err(_) => format!("the field `{label}`"),
            };
            let common = |&(label, ty): &(Name, Ty)| Some((step(label), ty, b.0[position(&b.0, label)?].1));
            return a.0.iter().filter(|_| same_labels).filter_map(common).collect();
        }
        match (store.view(self.expected), store.view(self.found)) {
            (Node::Arrow(a, x), Node::Arrow(b, y)) => {
                vec![("the parameter".into(), a, b), ("the result".into(), x, y)]
            }
            (Node::Con(tycon, xs), Node::Con(other, ys)) if tycon == other => {
                let name = store.tycons[tycon].name.rsplit('.').next().unwrap_or_default();
                let step = |index| match name {
                    "list" | "vector" | "array" => "the elements".to_owned(),
                    _ if xs.len() == 1 => format!("the contents of the `{name}`"),
                    _ => format!("the {} argument of `{name}`", ordinal(index)),
                };
                xs.iter().zip(&ys).enumerate().map(|(index, (&x, &y))| (step(index), x, y)).collect()
            }
            _ => Vec::new(),
        }
    }

    /// "in the field `x` of the result, ", or nothing if the types differ at their roots.
    pub fn place(&self) -> String {
        let steps: Vec<&str> = self.steps.iter().rev().map(String::as_str).collect();
        if steps.is_empty() { String::new() } else { format!("in {}, ", steps.join(" of ")) }
    }

    /// What is wrong and a help, if the parts are records or tuples with different labels.
    pub fn of_labels(&self, printer: &mut Printer) -> Option<(String, Option<String>)> {
        let (wanted, given) =
            (fields_of(printer.store, self.expected)?, fields_of(printer.store, self.found)?);
        let is_whole_tuple = |(fields, is_open): &(Fields, bool)| !is_open && is_tuple(fields);
        let (missing, extra) = (lacking(&wanted, &given), lacking(&given, &wanted));
        let fault = match (&missing[..], &extra[..]) {
            ([], []) => return None,
            _ if wanted.0.is_empty() || given.0.is_empty() => return None,
            _ if is_whole_tuple(&wanted) && is_whole_tuple(&given) => {
                format!(
                    "expected a tuple of {}, but found one of {}",
                    counted(wanted.0.len(), "component"),
                    given.0.len()
                )
            }
            _ if is_whole_tuple(&wanted) || is_whole_tuple(&given) => return None,
            (_, []) => format!("the record lacks {}", the_fields(&missing)),
            ([], _) => format!("the record should not have {}", the_fields(&extra)),
            _ => format!("the record has {}, but should have {}", the_fields(&extra), the_fields(&missing)),
        };
        // With `#label` or `...`, the misspelt label is the one that is asked for.
        let (written, known) = if wanted.1 { (&missing, &given.0) } else { (&extra, &wanted.0) };
        let slip = written
            .iter()
            .find_map(|label| nearest_name(label.as_str(), known.iter().map(|field| field.0.as_str())));
        Some((self.place() + &fault, slip.map(|label| format!("did you mean `{label}`?"))))
    }
}
