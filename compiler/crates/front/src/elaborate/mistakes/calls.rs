//! A function and arguments that do not go together: curried against tupled, swapped, too many, or
//! short of parentheses.

use super::conversions::Shape;
use super::{Phrase, counted, gap, is_atomic, ordinal, without_advice};
use crate::elaborate::Elaborator;
use crate::elaborate::env::{Env, Meaning};
use crate::elaborate::report::Origin;
use crate::elaborate::typed::Ty;
use crate::elaborate::types::{Node, Printer};
use rhoml_source::Span;
use rhoml_source::diagnostic::Diagnostic;
use rhoml_syntax::ast::{Exp, ExpKind};

/// With more arguments than this, no order or grouping of them is guessed.
const MOST_ARGUMENTS: usize = 8;

/// `f a b c`, of which the arguments before `failed` were right.
pub struct Call<'a> {
    pub function: Phrase<'a>,
    pub args: Vec<Phrase<'a>>,
    pub failed: usize,
    /// The function applied to those arguments.
    pub applied: Origin,
    /// Whether no parentheses enclose the function with only some of the arguments.
    pub is_flat: bool,
}

impl Call<'_> {
    fn name(&self) -> String {
        match &self.function.exp.kind {
            ExpKind::Ident(id) => format!("`{id}`"),
            ExpKind::Selector(label) => format!("`#{}`", label.name),
            _ => "this function".to_owned(),
        }
    }

    fn types(&self) -> Vec<Ty> {
        self.args.iter().map(|arg| arg.ty).collect()
    }
}

/// A help, and the edits that go with it.
struct Advice(String, Vec<(Span, String)>);

impl Advice {
    fn on(self, error: Diagnostic) -> Diagnostic {
        self.1
            .iter()
            .fold(without_advice(error).help(self.0), |error, (span, text)| error.replace(*span, text))
    }
}

fn start(span: Span) -> Span {
    Span { end: span.start, ..span }
}

fn end(span: Span) -> Span {
    Span { start: span.end, ..span }
}

impl Elaborator {
    /// Reports that an argument is not of the type `param`.
    pub(in crate::elaborate) fn report_argument(&mut self, env: &Env, call: &Call, param: Ty) {
        let mut advice = self.negation(call);
        if call.args.len() <= MOST_ARGUMENTS {
            advice = advice
                .or_else(|| self.tupled_for_curried(call))
                .or_else(|| self.curried_for_tupled(call, param))
                .or_else(|| self.inner_call(call, call.failed, Some(param)))
                .or_else(|| self.swapped(env, call, param));
        }
        let part = if call.failed == 0 {
            String::new()
        } else {
            format!(" as its {} argument", ordinal(call.failed))
        };
        let expected = Origin::new(param, call.function.span(), "this function takes");
        self.check_part(call.args[call.failed], expected, &part);
        if let Some(advice) = advice {
            self.amend(|error| advice.on(error));
        }
    }

    /// Reports that what an argument follows is no function.
    pub(in crate::elaborate) fn report_extra_argument(&mut self, call: &Call) {
        let (applied, arg) = (call.applied, call.args[call.failed]);
        let found = Printer::new(&mut self.store, &[applied.ty]).show(applied.ty);
        let error = if call.failed == 0 {
            Diagnostic::error(
                "type-mismatch",
                applied.span,
                format!("expected a function, but found `{found}`"),
            )
            .label(arg.span(), "it is applied to this")
        } else {
            let (takes, given) = (counted(call.failed, "argument"), call.args.len());
            Diagnostic::error(
                "type-mismatch",
                arg.span(),
                format!("{} takes {takes}, but is given {given}", call.name()),
            )
            .label(arg.span(), "this is one too many")
        };
        let error = error.label(applied.span, format!("this has type `{found}`"));
        let is_index = matches!(&arg.exp.kind, ExpKind::List(indices) if indices.len() == 1);
        let help = |text: &str| Some(Advice(text.to_owned(), Vec::new()));
        let advice = match self.shape(applied.ty) {
            Shape::Unit if call.failed > 0 => {
                help("separate the steps by `;`, and put parentheses around them all")
            }
            Shape::List(_) if is_index => help("`List.nth (list, i)` gives an element of a list"),
            Shape::Array if is_index => help("`Array.sub (array, i)` gives an element of an array"),
            Shape::String if is_index => help("`String.sub (text, i)` gives a character of a string"),
            _ if call.failed > 0 => self.inner_call(call, call.failed - 1, None),
            _ => help(
                "two expressions side by side are a call; is an operator, a `,` or a `;` missing between them?",
            ),
        };
        self.errors.push(advice.into_iter().fold(error, |error, advice| advice.on(error)));
    }

    /// `!done`
    fn negation(&mut self, call: &Call) -> Option<Advice> {
        (call.name() == "`!`" && matches!(self.shape(call.args[0].ty), Shape::Bool)).then(|| {
            let edit = (Span { end: call.args[0].span().start, ..call.function.span() }, "not ".to_owned());
            Advice("`!` reads a reference, and `not` negates a `bool`".to_owned(), vec![edit])
        })
    }

    /// `add (1, 2)` for `add 1 2`
    fn tupled_for_curried(&mut self, call: &Call) -> Option<Advice> {
        let arg = call.args[call.failed];
        let types = self.components(arg.ty)?;
        self.accepts(call.applied.ty, &types, None).then_some(())?;
        let help =
            format!("{} is curried: it takes its arguments one at a time, and not as a tuple", call.name());
        let ExpKind::Tuple(parts) = &arg.exp.kind else { return Some(Advice(help, Vec::new())) };
        let around = |part: &Exp, bracket| if is_atomic(part) { "" } else { bracket };
        let (first, last) = (parts.first()?, parts.last()?);
        let space = if call.applied.span.end == arg.span().start { " " } else { "" };
        let mut edits = vec![(gap(start(arg.span()), first.span), format!("{space}{}", around(first, "(")))];
        for pair in parts.windows(2) {
            edits.push((
                gap(pair[0].span, pair[1].span),
                format!("{} {}", around(&pair[0], ")"), around(&pair[1], "(")),
            ));
        }
        edits.push((gap(last.span, end(arg.span())), around(last, ")").to_owned()));
        Some(Advice(help, edits))
    }

    /// `add 1 2` for `add (1, 2)`
    fn curried_for_tupled(&mut self, call: &Call, param: Ty) -> Option<Advice> {
        let params = self.components(param)?;
        let args = call.args.get(call.failed..call.failed + params.len()).filter(|_| call.is_flat)?;
        let pairs: Vec<_> = params.into_iter().zip(args.iter().map(|arg| arg.ty)).collect();
        self.store.would_unify(&pairs).then_some(())?;
        let mut edits = vec![(start(args.first()?.span()), "(".to_owned())];
        edits.extend(args.windows(2).map(|pair| (gap(pair[0].span(), pair[1].span()), ", ".to_owned())));
        edits.push((end(args.last()?.span()), ")".to_owned()));
        Some(Advice(format!("{} takes its {} arguments as one tuple", call.name(), args.len()), edits))
    }

    /// `print Int.toString n`, where the argument at `first` is a function that was to give `result`.
    fn inner_call(&mut self, call: &Call, first: usize, result: Option<Ty>) -> Option<Advice> {
        let types = call.types();
        let mut ends = (first + 1..types.len().min(first + MOST_ARGUMENTS)).rev().filter(|_| call.is_flat);
        let last = ends.find(|&last| self.accepts(types[first], &types[first + 1..=last], result))?;
        let edits = vec![
            (start(call.args[first].span()), "(".to_owned()),
            (end(call.args[last].span()), ")".to_owned()),
        ];
        Some(Advice("a call that is an argument needs parentheses around it".to_owned(), edits))
    }

    /// `map xs f`, or `Array.sub (i, a)`
    fn swapped(&mut self, env: &Env, call: &Call, param: Ty) -> Option<Advice> {
        // The arguments so far have specialised the function's type, perhaps wrongly.
        let value = match &call.function.exp.kind {
            ExpKind::Ident(id) => env.value(&id.path, id.name),
            _ => None,
        };
        let value = value.filter(|value| !matches!(value.meaning, Meaning::Overloaded(_)));
        let function = value.map_or(call.function.ty, |value| self.store.instantiate(&value.scheme));
        let curried = self.parameters(function, call.args.len()).map(|(params, _)| (params, call.types()));
        let tupled = self.components(param).zip(self.components(call.args[call.failed].ty));
        let (a, b) =
            curried.into_iter().chain(tupled).find_map(|(params, args)| self.swap(&params, &args))?;
        let help = format!(
            "swap the {} and {} arguments: {} takes them in the other order",
            ordinal(a),
            ordinal(b),
            call.name()
        );
        Some(Advice(help, Vec::new()))
    }

    /// Two of `args` that make all of them fit when they change places.
    fn swap(&mut self, params: &[Ty], args: &[Ty]) -> Option<(usize, usize)> {
        let count = Some(args.len()).filter(|&count| count == params.len() && count <= MOST_ARGUMENTS)?;
        (0..count).flat_map(|b| (0..b).map(move |a| (a, b))).find(|&(a, b)| {
            let is_known = [a, b].iter().all(|&index| !matches!(self.store.view(args[index]), Node::Error));
            let mut pairs: Vec<_> = params.iter().copied().zip(args.iter().copied()).collect();
            (pairs[a].1, pairs[b].1) = (args[b], args[a]);
            is_known && self.store.would_unify(&pairs)
        })
    }
}
