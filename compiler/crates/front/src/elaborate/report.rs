//! The errors that many rules share: types that do not agree, and the restrictions of §2.9 and §3.5.

use rustc_hash::FxHashMap;

use super::Elaborator;
use super::env::Env;
use super::mistakes::Difference;
use super::typed::Ty;
use super::types::{Classes, Definition, Mismatch, Node, Primitive, Printer};
use rhoml_ir::lambda::type_too_large;
use rhoml_source::Span;
use rhoml_source::diagnostic::Diagnostic;
use rhoml_syntax::ast::Ident;

/// In types longer than this, a reader does not see the difference unaided.
const LONGEST_PLAIN_TYPE: usize = 24;
const LONGEST_HEADLINE: usize = 90;

const COMPARING_REALS: &str = "compare reals with `Real.== (x, y)`, or test that `abs (x - y)` is small";

/// One of two types that must agree: the phrase it comes from, and the words that lead up to it there.
#[derive(Clone, Copy)]
pub struct Origin {
    pub ty: Ty,
    pub span: Span,
    pub words: &'static str,
}

impl Origin {
    pub fn new(ty: Ty, span: Span, words: &'static str) -> Origin {
        Origin { ty, span, words }
    }

    pub fn annotation(ty: Ty, span: Span) -> Origin {
        Origin::new(ty, span, "the annotation says")
    }
}

impl Elaborator {
    pub(super) fn error(&mut self, code: &'static str, span: Span, message: impl Into<String>) {
        self.errors.push(Diagnostic::error(code, span, message));
    }

    /// Unifies the type of a phrase with the one that its context expects, and says whether that worked.
    pub(super) fn agree(&mut self, found: Origin, expected: Origin) -> bool {
        let Err(mismatch) = self.store.unify(expected.ty, found.ty) else { return true };
        let error = self.mismatch(found, expected, "", &mismatch);
        self.errors.push(error);
        false
    }

    /// The error for two types that do not unify. `part` follows the expected one in its label.
    pub(super) fn mismatch(
        &mut self,
        found: Origin,
        expected: Origin,
        part: &str,
        mismatch: &Mismatch,
    ) -> Diagnostic {
        let mut printer = Printer::new(&mut self.store, &[expected.ty, found.ty]);
        let (mut wanted, got) = (format!("`{}`", printer.show(expected.ty)), printer.show(found.ty));
        match (mismatch, printer.open_classes(expected.ty)) {
            (Mismatch::NoEquality(_), _) if wanted.starts_with("`''") => wanted = "an equality type".into(),
            (Mismatch::NotInClass | Mismatch::Clash(..), Some(classes)) => {
                wanted = describe_classes(classes).map_or(wanted, str::to_owned);
            }
            _ => {}
        }
        let message = match *mismatch {
            Mismatch::EscapingName(tycon) => {
                format!("the type `{}` would be used outside its scope", printer.store.tycons[tycon].name)
            }
            _ if wanted == format!("`{got}`") => {
                format!("expected {wanted}, but found another type of the same name")
            }
            _ => format!("expected {wanted}, but found `{got}`"),
        };
        let mut error = Diagnostic::error("type-mismatch", found.span, message)
            .label(found.span, format!("{} `{got}`", found.words));
        if expected.span != found.span {
            error = error.label(expected.span, format!("{} {wanted}{part}", expected.words));
        }
        let mut error = explain(error, &mut printer, mismatch, [expected.ty, found.ty]);
        // The labels have the whole types, so the headline can go to the part that differs.
        let is_long = error.message.len() > LONGEST_HEADLINE;
        let names_part = |note: &String| {
            ["the record ", "expected a tuple"].iter().any(|start| note.starts_with(start))
                || is_long && note.starts_with("in the ")
        };
        if error.notes.first().is_some_and(names_part) {
            error.message = error.notes.remove(0);
        }
        error
    }

    /// Runs `inner`, whose messages call types by the names that they have in `env`.
    pub(super) fn in_scope<T>(&mut self, env: &Env, inner: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.store.scope, env.clone());
        let result = inner(self);
        self.store.scope = outer;
        result
    }

    /// Reports a type that outgrew the limit since the last call, and says whether one did.
    pub(super) fn check_type_sizes(&mut self, span: Span) -> bool {
        let too_large = std::mem::take(&mut self.store.too_large);
        // Whatever made one type outgrow the limit goes on to make more.
        if too_large && self.errors.iter().all(|error| error.code != "type-too-large") {
            self.errors.push(type_too_large(span));
        }
        too_large
    }

    /// No phrase may bind the same name twice.
    pub(super) fn check_distinct(&mut self, kind: &str, names: impl IntoIterator<Item = Ident>) {
        let names = names.into_iter();
        if names.size_hint().1.is_some_and(|most| most < 2) {
            return;
        }
        let mut seen = FxHashMap::default();
        for Ident { name, span } in names {
            if let Some(first) = seen.insert(name, span) {
                let error =
                    Diagnostic::error("duplicate-name", span, format!("the {kind} `{name}` appears twice"));
                self.errors.push(error.label(first, "it first appears here"));
            }
        }
    }

    /// Some identifiers may not be bound or specified, and `it` may only be a variable.
    pub(super) fn check_bindable(&mut self, ident: Ident, as_constructor: bool) {
        let message = match ident.name.as_str() {
            _ if ident.span.in_basis => return,
            name @ ("true" | "false" | "nil" | "::" | "ref" | "=") => {
                format!("`{name}` may not be given a new meaning")
            }
            "it" if as_constructor => "`it` may not be a constructor".into(),
            _ => return,
        };
        self.error("reserved-name", ident.span, message);
    }
}

/// Adds to `error` what the expected type and the one that was found do not make plain by themselves.
pub fn explain(error: Diagnostic, printer: &mut Printer, mismatch: &Mismatch, types: [Ty; 2]) -> Diagnostic {
    let mut error = match *mismatch {
        Mismatch::Clash(..) | Mismatch::NotInClass | Mismatch::MissingField(..) => {
            explain_difference(error, printer, mismatch, types)
        }
        Mismatch::Circular => error
            .note("the type would have to contain itself")
            .help("look for a list in the place of its element, or a recursive call with too few or too many arguments"),
        Mismatch::NoEquality(ty) => explain_equality(error, printer, ty),
        Mismatch::EscapingName(tycon) => error
            .label(printer.store.tycons[tycon].span, "the type is declared here")
            .note("a type cannot leave the `let` that declares it, or be given to anything declared before it"),
        Mismatch::EscapingParam(param) => {
            let name = printer.show(printer.store.params[param].ty);
            error.note(format!("`{name}` stands for every type, but it meets a type that was not generalised"))
        }
    };
    for tycon in printer.namesakes().into_iter().flatten() {
        let info = &printer.store.tycons[tycon];
        if !info.span.in_basis {
            error = error.label(
                info.span,
                format!("one of two different types named `{}` comes from here", info.name),
            );
        }
    }
    error
}

fn explain_difference(
    mut error: Diagnostic,
    printer: &mut Printer,
    mismatch: &Mismatch,
    [a, b]: [Ty; 2],
) -> Diagnostic {
    let difference = Difference::between(printer.store, a, b);
    if let Some((fault, help)) = difference.of_labels(printer) {
        return Diagnostic { help, ..error }.note(fault);
    }
    if let Mismatch::MissingField(ty, label) = *mismatch {
        return error.note(format!("`{}` has no field `{label}`", printer.show_expanded(ty)));
    }
    let wholes = [printer.show(a), printer.show(b)];
    let (mut expected, mut found, mut place) = (difference.expected, difference.found, difference.place());
    // Where each part fits by itself, a variable that two parts share is at fault, and unification knows how.
    if let Mismatch::Clash(x, y) = *mismatch
        && printer.have_one_form(expected, found)
    {
        (expected, found, place) = (x, y, String::new());
    }
    let parts = [printer.show_expanded(expected), printer.show_expanded(found)];
    let is_visible =
        |side: usize| wholes[side].len() <= LONGEST_PLAIN_TYPE && wholes[side].contains(&parts[side]);
    if let Some(name) = [expected, found].into_iter().find_map(|ty| printer.explicit_name(ty)) {
        return match parts[0] == parts[1] {
            true => error.note(format!("the two type variables `{name}` have different scopes")),
            false => error.note(format!("`{name}` is explicit, so it stands for every type and not for one")),
        };
    } else if !(place.is_empty() || is_visible(0) && is_visible(1)) {
        error = error.note(format!("{place}expected `{}`, but found `{}`", parts[0], parts[1]));
    } else if [expected, found] == [a, b] {
        let hidden = wholes.iter().zip(&parts).filter(|(whole, part)| whole != part);
        error.notes.extend(hidden.map(|(whole, part)| format!("`{whole}` stands for `{part}`")));
    } else if place.is_empty() && parts[0] != parts[1] {
        error = error.note(format!("one type would have to be both `{}` and `{}`", parts[0], parts[1]));
    }
    [(expected, found), (found, expected)]
        .into_iter()
        .fold(error, |error, (ty, other)| explain_abstraction(error, printer, ty, other))
}

/// Says why `ty` is not `other`, if only a signature keeps them apart.
fn explain_abstraction(error: Diagnostic, printer: &mut Printer, ty: Ty, other: Ty) -> Diagnostic {
    let Node::Con(tycon, args) = printer.store.view(ty) else { return error };
    let (info, shown) = (printer.store.tycons[tycon].clone(), printer.show_expanded(ty));
    let is_twin = matches!(printer.store.view(other), Node::Con(twin, _) if twin != tycon && printer.store.tycons[twin].span == info.span);
    match info.definition {
        _ if info.span.in_basis || error.help.is_some() => error,
        Definition::Opaque(hidden) => {
            let hidden = printer.store.substitute(hidden, &info.params, &args);
            if !printer.store.would_unify(&[(hidden, other)]) {
                return error;
            }
            error
                .label(info.span, format!("this opaque signature hides what `{shown}` is"))
                .help("use the functions of the structure, or reveal the type with `where type`")
        }
        Definition::Datatype(_) if is_twin => {
            error.help("each application of a functor makes its datatypes anew; apply it once, and use that structure in both places")
        }
        Definition::Specified { is_datatype: false } if info.name.contains('.') => error.help(format!(
            "a functor knows of `{shown}` only what its parameter's signature says; equate types there with `sharing type` or `where type`"
        )),
        _ => error,
    }
}

fn explain_equality(mut error: Diagnostic, printer: &mut Printer, ty: Ty) -> Diagnostic {
    let shown = printer.show(ty);
    if !error.message.ends_with(&format!("equality type, but found `{shown}`")) {
        error = error.note(format!("`{shown}` does not admit equality"));
    }
    match printer.store.view(ty) {
        Node::Arrow(..) => error.help("functions cannot be compared; is an argument missing?"),
        Node::Param(_) => error.help(format!("a type variable for values that `=` compares has two primes: `'{shown}`")),
        Node::Con(tycon, _) => match printer.store.tycons[tycon].definition {
            Definition::Opaque(_) | Definition::Specified { .. } if !printer.store.tycons[tycon].span.in_basis => {
                error.help("specify it with `eqtype`, or compare with a function of its structure")
            }
            Definition::Datatype(_) => error.help("take the value apart with `case`; `=` cannot compare an `abstype`, or a datatype that may hold reals or functions"),
            Definition::Primitive(Primitive::Real { .. }) => error.help(COMPARING_REALS),
            _ => error,
        },
        // Of the overloading classes, only that of the reals lacks equality.
        Node::Meta(_) => error.help(COMPARING_REALS),
        _ => error,
    }
}

/// What an overloaded operator takes, unless that is one class of types.
fn describe_classes(classes: Classes) -> Option<&'static str> {
    match [Classes::INT, Classes::WORD, Classes::REAL, Classes::TEXT].map(|class| classes.meets(class)) {
        [true, _, _, true] => Some("a number, a character or a string"),
        [true, _, true, false] => Some("a number"),
        _ => None,
    }
}
