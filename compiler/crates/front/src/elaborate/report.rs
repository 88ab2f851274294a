//! The errors that many rules share: types that do not agree, and the restrictions of §2.9 and §3.5.

use rustc_hash::FxHashMap;

use super::Elaborator;
use super::typed::Ty;
use super::types::{Classes, Mismatch, Printer};
use rhoml_ir::lambda::type_too_large;
use rhoml_source::Span;
use rhoml_source::diagnostic::Diagnostic;
use rhoml_syntax::ast::Ident;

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
        let mut printer = Printer::new(&mut self.store, &[expected.ty, found.ty]);
        let (wanted, got) = (printer.show(expected.ty), printer.show(found.ty));
        let message = match mismatch {
            Mismatch::EscapingName(tycon) => {
                format!("the type `{}` would be used outside its scope", printer.store.tycons[tycon].name)
            }
            Mismatch::NoEquality(_) if wanted.starts_with("''") => {
                format!("expected an equality type, but found `{got}`")
            }
            _ => format!("expected `{wanted}`, but found `{got}`"),
        };
        let mut error = Diagnostic::error("type-mismatch", found.span, message)
            .label(found.span, format!("{} `{got}`", found.words));
        if expected.span != found.span {
            error = error.label(expected.span, format!("{} `{wanted}`", expected.words));
        }
        self.errors.push(explain(error, &mut printer, &mismatch, [&wanted, &got]));
        false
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

/// Adds to `error` what the two types, already `shown`, do not make plain by themselves.
pub fn explain(
    mut error: Diagnostic,
    printer: &mut Printer,
    mismatch: &Mismatch,
    shown: [&str; 2],
) -> Diagnostic {
    let note = match *mismatch {
        Mismatch::Clash(a, b) => {
            let explicit = [a, b].into_iter().find_map(|ty| printer.explicit_name(ty));
            let (a, b) = (printer.show_expanded(a), printer.show_expanded(b));
            match explicit {
                Some(name) if a == b => {
                    Some(format!("the two type variables `{name}` have different scopes"))
                }
                Some(name) => {
                    Some(format!("`{name}` is explicit, so it stands for every type and not for one"))
                }
                None => (a != b && shown != [&a, &b]).then(|| format!("`{a}` is not `{b}`")),
            }
        }
        Mismatch::Circular => Some("the type would have to contain itself".into()),
        Mismatch::NoEquality(ty) => Some(format!("`{}` does not admit equality", printer.show(ty))),
        Mismatch::NotInClass(ty, classes) => {
            Some(format!("`{}` is not {}", printer.show_expanded(ty), describe_classes(classes)))
        }
        Mismatch::MissingField(ty, label) => Some(format!("`{}` has no field `{label}`", printer.show(ty))),
        Mismatch::EscapingName(tycon) => {
            error = error.label(printer.store.tycons[tycon].span, "the type is declared here");
            Some(
                "a type cannot leave the `let` that declares it, or be given to anything declared before it"
                    .into(),
            )
        }
        Mismatch::EscapingParam(param) => {
            let name = printer.show(printer.store.params[param].ty);
            Some(format!("`{name}` stands for every type, but it meets a type that was not generalised"))
        }
    };
    error.notes.extend(note);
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

fn describe_classes(classes: Classes) -> String {
    let all = [
        (Classes::INT, "an integer"),
        (Classes::WORD, "a word"),
        (Classes::REAL, "a real"),
        (Classes::TEXT, "a text"),
    ];
    let kinds: Vec<&str> =
        all.iter().filter(|(class, _)| classes.meets(*class)).map(|(_, kind)| *kind).collect();
    match &kinds[..] {
        [others @ .., last] if !others.is_empty() => format!("{} or {last} type", others.join(", ")),
        _ => format!("{} type", kinds.concat()),
    }
}
