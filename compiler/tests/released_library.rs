//! What callers of the released `rhoml` library have written must go on compiling, and working.

use std::process::Command;

use rhoml::driver::{Form, Input, Library, Session};
use rhoml::optimize::Level;
use rhoml::{codegen, regions, storage, verify};

/// Every public path of the release.
#[expect(unused_imports)]
mod paths {
    mod diagnostic {
        use rhoml::diagnostic::{Diagnostic, Explanation, Renderer, Severity, to_json, unplaced_json};
    }
    mod source {
        use rhoml::source::{
            FILE_SIZE_LIMIT, FileId, Location, SourceFile, SourceMap, Span, Text, windows_1252,
        };
    }
    mod syntax {
        use rhoml::syntax::{Fixities, NESTING_LIMIT, Tokens, lex, parse};
    }
    mod syntax_ast {
        use rhoml::syntax::ast::{
            Ascription, Clause, ConBind, DatatypeBind, Dec, DecKind, ExceptionBind, Exp, ExpKind, FunBind,
            FunctorBind, Ident, Literal, LongIdent, Name, Pat, PatKind, Program, Rule, SigBind, SigExp,
            SigExpKind, Spec, SpecKind, StrBind, StrDec, StrExp, StrExpKind, TopDec, Ty, TyKind, TypeBind,
            TypeDesc, ValBind, WhereType,
        };
    }
    mod syntax_mlb {
        use rhoml::syntax::mlb::{Dec, Exp, Namespace, parse};
    }
    mod syntax_sexp {
        use rhoml::syntax::sexp::{Exp, ExpKind, Operator, parse};
    }
    mod elaborate {
        use rhoml::elaborate::{Basis, Elaborator, ModuleKind};
    }
    mod elaborate_typed {
        use rhoml::elaborate::typed::{
            Dec, Exp, ExpKind, FieldId, Function, Literal, LiteralId, Notation, OverloadId, Pat, PatKind,
            Program, Rule, Ty, Var, VarInfo,
        };
    }
    mod lambda {
        use rhoml::lambda::{
            Arm, Block, BuiltinExn, Const, Constructor, DataId, Datatype, Decl, Exp, ExpKind, Function,
            Label, LabelInfo, MAX_TYPE_SIZE, Prim, Program, TyVar, TyVarInfo, Type, TypeKind, Types, Var,
            VarInfo, check, check_sizes, type_too_large,
        };
    }
    mod lambda_print {
        use rhoml::lambda::print::{exp, program, ty, var};
    }
    mod translate {
        use rhoml::translate::{print_result, sexp, standard_ml};
    }
    mod optimize {
        use rhoml::optimize::{Level, prune, run};
    }
    mod regions {
        use rhoml::regions::{Leaks, Options, infer, leak_at, warnings, warnings_of};
    }
    mod target {
        use rhoml::target::{
            Arm, Atom, Block, CallKind, Callee, Decl, Draft, Effect, Exp, ExpKind, Function, Handler,
            History, Instance, Layouts, Loan, Placed, Program, Reason, Region, Signature, Slot, SlotKind,
            Splice,
        };
    }
    mod target_print {
        use rhoml::target::print::{Options, program};
    }
    mod verify {
        use rhoml::verify::{Fault, Rule, check};
    }
    mod storage {
        use rhoml::storage::{
            Address, Binary, Block, BlockId, Callee, Checked, Cleanup, CleanupId, Comparison, DESCRIPTOR,
            Data, FrameRegion, Function, FunctionId, Instruments, Kind, Memory, Multiplicity, Operand,
            Operands, Program, Statement, Temp, Transfer, Unary, Unwind, WORD, lower, multiplicities,
        };
    }
    mod codegen {
        use rhoml::codegen::{LinkError, Options, link, object};
    }
    mod driver {
        use rhoml::driver::{
            Failure, Form, Input, Language, Library, Observer, Pass, Session, check_output, reason,
            run_profiled, write_output,
        };
    }
    mod eval {
        use rhoml::eval::Ending;
    }
    mod eval_scalar {
        use rhoml::eval::scalar::{Scalar, Trap, apply};
    }
    mod eval_source {
        use rhoml::eval::source::{Ending, run};
    }
    mod eval_target {
        use rhoml::eval::target::{Outcome, Stats, run};
    }
    mod profile {
        use rhoml::profile::{Profile, Run};
    }
}

/// Takes a program that grows through the passes, once by the session and once by hand.
#[test]
fn passes_still_make_an_executable() {
    let folder = tempfile::tempdir().unwrap();
    let (source, executable) = (folder.path().join("main.sml"), folder.path().join("main"));
    let text = "val table = Array.array (16, [0])
                fun run 0 = () | run n = (Array.update (table, n mod 16, [n, n]); run (n - 1))
                val () = (run 1000000; print (Int.toString (length (Array.sub (table, 3)))))";
    std::fs::write(&source, text).unwrap();
    let compile = move || {
        let library = Library { folder: None, whole: false };
        let mut session = Session::new(());
        let program = session
            .translate(&Input { files: vec![source], path_variables: Vec::new(), library })
            .ok()
            .unwrap();
        let by_session = session.annotate(program.clone(), Form::Compiled(Level::Full)).ok().unwrap();
        let by_hand =
            regions::infer(rhoml::optimize::run(program, Level::Full).unwrap(), regions::Options::compiled());
        for term in [by_session, by_hand] {
            assert_eq!(verify::check(&term), Ok(()));
            assert_eq!(regions::warnings(&term)[0].code, "space-leak");
            let object = codegen::object(
                &storage::lower(&term, false),
                codegen::Options { checked: false, verify: true },
            );
            codegen::link(&object, &executable).unwrap();
            assert_eq!(Command::new(&executable).output().unwrap().stdout, b"2");
        }
    };
    std::thread::Builder::new().stack_size(256 << 20).spawn(compile).unwrap().join().unwrap();
}
