//! The commands and flags, from which clap derives the parser, the help and the completions.

use std::env;
use std::ffi::OsString;
use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueEnum, ValueHint};
use rhoml::codegen::Cpu;
use rhoml::driver::{Input, Library, Pass};
use rhoml::elaborate::DefaultWord;

use super::c_inputs::{CInputs, is_for_linker};

const AFTER_HELP: &str = "\
Examples:
  rhoml run hello.sml                 compile and run
  rhoml run tool.mlb -- input.txt     pass arguments to the program
  rhoml build a.sml b.sml -o tool     write an executable
  rhoml check server.sml              see where memory may leak
  rhoml profile server.sml            see where it does
  rhoml explain space-leak            see what to do about it
  rhoml regions fib.sexp --types      see the regions that were inferred

Environment:
  CC        the C compiler that links executables (default: cc)
  NO_COLOR  turns colour off

Exit status: 0 done, 1 program rejected, 2 wrong usage or unreadable file, 101 internal error.
`run`, `profile` and `eval` pass on the status of the program.";

/// Compiles Standard ML to native executables whose memory is managed by inferred regions.
#[derive(Parser)]
#[command(name = "rhoml", version, after_help = AFTER_HELP)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Compile a program to native code and run it
    Run {
        #[command(flatten)]
        common: Common,
        /// Arguments for the program
        #[arg(last = true, value_name = "ARG")]
        arguments: Vec<OsString>,
    },
    /// Write a stand-alone executable
    Build {
        #[command(flatten)]
        common: Common,
        /// Where to write it [default: the last file's name without its extension]
        #[arg(short, long, value_name = "OUT")]
        output: Option<PathBuf>,
        /// Copy the C library into the executable, so that it needs none where it runs
        #[arg(long = "static")]
        is_static: bool,
    },
    /// Print errors and warnings, and write nothing
    Check {
        #[command(flatten)]
        common: Common,
        /// Also warn of leaks that are estimated to be far smaller than the worst
        #[arg(long)]
        all_leaks: bool,
    },
    /// Print the program with the regions that were inferred for it
    Regions {
        #[command(flatten)]
        common: Common,
        #[command(flatten)]
        term: Term,
        /// Add the type schemes, with their effects
        #[arg(long)]
        types: bool,
    },
    /// Interpret the program with a store of regions, and fail on any access to a freed one
    Eval {
        #[command(flatten)]
        common: Common,
        #[command(flatten)]
        term: Term,
        /// Run the source semantics, which has no regions
        #[arg(long, conflicts_with_all = ["boxed", "stats"])]
        source: bool,
        /// Arguments for the program
        #[arg(last = true, value_name = "ARG")]
        arguments: Vec<OsString>,
    },
    /// Run a program, and draw its regions over time in an HTML file
    Profile {
        #[command(flatten)]
        common: Common,
        /// Where to write the page; a name that ends in .svg gets the chart alone [default: NAME.profile.html]
        #[arg(short, long, value_name = "OUT")]
        output: Option<PathBuf>,
        /// Arguments for the program
        #[arg(last = true, value_name = "ARG")]
        arguments: Vec<OsString>,
    },
    /// Serve an editor over the Language Server Protocol, on standard input and output
    Lsp {
        /// Has no effect; some editors pass it
        #[arg(long, hide = true)]
        stdio: bool,
        /// How the server starts its own work in the background
        #[arg(long, hide = true)]
        analyse: bool,
    },
    /// Explain a diagnostic, with an example and its cure
    Explain {
        /// The word in brackets, such as space-leak; without one, the codes are listed
        code: Option<String>,
    },
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
}

/// What every command that compiles takes.
#[derive(Args)]
pub struct Common {
    /// .sml, .sig or .fun files in order, or one .mlb file, or one .sexp file; also .c, .o, .a and .so files
    #[arg(required = true, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub files: Vec<PathBuf>,
    /// -O0 turns the optimiser off
    #[arg(short = 'O', value_name = "LEVEL", default_value_t = 1, value_parser = clap::value_parser!(u8).range(0..=3))]
    pub level: u8,
    /// The oldest processor that the code must run on [default: x86-64 for `build`, otherwise native]
    #[arg(long, value_name = "CPU", value_parser = cpu())]
    pub target_cpu: Option<Cpu>,
    /// Poison freed memory and reuse it late, so that a stale read fails loudly
    #[arg(long)]
    pub checked: bool,
    /// Free memory by regions alone: never pause, trace or move, even if a region grows
    #[arg(long)]
    pub regions_only: bool,
    /// Test the compiler: compact at every poll, or at every Nth, and poison the old chunks; implies --checked
    #[arg(long, value_name = "N", num_args = 0..=1, require_equals = true, default_missing_value = "1")]
    #[arg(conflicts_with = "regions_only", value_parser = clap::value_parser!(u32).range(1..))]
    pub stress_compaction: Option<u32>,
    /// Write counts as JSON: of values and regions for `eval`, of bytes for `profile`, otherwise of the compilation
    #[arg(long, value_name = "OUT")]
    pub stats: Option<PathBuf>,
    /// Define $(NAME) for the paths in .mlb files
    #[arg(long = "path-var", alias = "mlb-path-var", value_name = "NAME=VALUE", value_parser = definition)]
    pub path_variables: Vec<(String, String)>,
    /// Read definitions of $(NAME) from a file, with NAME and VALUE on each line
    #[arg(long = "path-map", alias = "mlb-path-map", value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub path_maps: Vec<PathBuf>,
    /// Make an annotation of .mlb files the default, such as 'allowSuccessorML true'
    #[arg(long = "default-ann", value_name = "ANNOTATION")]
    pub default_annotations: Vec<String>,
    /// Make `word` this type; MLton's is word32
    #[arg(long, value_name = "TYPE", default_value = "word64", value_parser = default_word())]
    pub default_type: DefaultWord,
    /// How to print diagnostics; JSON goes to standard output, an object a line
    #[arg(long, value_enum, value_name = "FORMAT", default_value_t = Format::Human)]
    pub message_format: Format,
    /// Reject a program that has warnings
    #[arg(long)]
    pub deny_warnings: bool,
    /// Print the time that each pass takes
    #[arg(long)]
    pub time_passes: bool,
    /// Print the output of a pass on standard error
    #[arg(long, value_name = "PASS", value_parser = printable_pass())]
    pub dump: Vec<Pass>,
    #[command(flatten)]
    pub c_inputs: CInputs,
}

/// The choice of the term that `regions` and `eval` work on.
#[derive(Args)]
pub struct Term {
    /// Box every value, as the paper does (always so for SExp, unless --optimized)
    #[arg(long)]
    pub boxed: bool,
    /// Use the term that is compiled, not the one that was written
    #[arg(long, conflicts_with = "boxed")]
    pub optimized: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Human,
    Json,
}

fn definition(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once(['=', ' ']).ok_or("write it as NAME=VALUE")?;
    Ok((name.to_owned(), value.to_owned()))
}

fn cpu() -> impl TypedValueParser<Value = Cpu> {
    PossibleValuesParser::new(Cpu::ALL.map(Cpu::name))
        .try_map(|name| Cpu::ALL.into_iter().find(|cpu| cpu.name() == name).ok_or("no such processor"))
}

fn default_word() -> impl TypedValueParser<Value = DefaultWord> {
    PossibleValuesParser::new(DefaultWord::ALL.map(DefaultWord::name))
        .try_map(|name| DefaultWord::ALL.into_iter().find(|word| word.name() == name).ok_or("no such type"))
}

fn printable_pass() -> impl TypedValueParser<Value = Pass> {
    PossibleValuesParser::new(Pass::PRINTABLE.map(Pass::name))
        .try_map(|name| Pass::PRINTABLE.into_iter().find(|pass| pass.name() == name).ok_or("no such pass"))
}

impl Common {
    pub fn input(&self) -> Input {
        // A debug build can read the library from a folder, and can load all of it.
        let setting = |name| env::var_os(name).filter(|_| cfg!(debug_assertions));
        let library = Library {
            folder: setting("RHOML_BASIS").map(PathBuf::from),
            whole: setting("RHOML_WHOLE_BASIS").is_some(),
        };
        Input {
            files: self.ml_files().cloned().collect(),
            path_variables: self.path_variables.clone(),
            library,
        }
    }

    pub fn ml_files(&self) -> impl Iterator<Item = &PathBuf> {
        self.files.iter().filter(|file| !is_for_linker(file))
    }

    /// The name of the program: that of its last ML file, without folder and extension.
    pub fn program_name(&self) -> PathBuf {
        self.ml_files().last().and_then(|file| file.file_stem()).unwrap_or_default().into()
    }
}
