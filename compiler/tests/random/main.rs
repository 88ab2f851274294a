//! Random programs, each of which must give one result however it is run. See `docs/testing.md`.

mod batch;
mod damage;
mod generate;
mod grammar;
mod random;
mod shrink;
mod types;
mod ways;

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Instant;
use std::{fs, thread};

use clap::{Parser, ValueEnum};

use batch::Batch;
use ways::{Stage, Way};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// The sizes of batches, in turn. The optimiser treats a small file differently from a large one.
const BATCH_SIZES: [usize; 7] = [60, 60, 4, 100, 60, 16, 100];
const STACK: usize = 512 << 20;
const PROGRESS_STEP: usize = 5000;

/// Runs random programs in several ways, and compares the results
#[derive(Parser)]
struct Arguments {
    /// How many programs to run
    #[arg(long, default_value_t = 300)]
    programs: usize,
    /// How many damaged test programs to compile
    #[arg(long, default_value_t = 60)]
    damaged: u64,
    /// The seed of the first batch, and of the first damaged program; the others take the next seeds
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// What to compare with `eval --source` [default: all, with Poly/ML if it is installed]
    #[arg(long, value_delimiter = ',')]
    ways: Vec<Way>,
    /// How many batches to run at a time [default: the number of processors]
    #[arg(long)]
    jobs: Option<usize>,
    /// Stop after this many failures
    #[arg(long, default_value_t = 1)]
    failures: usize,
    /// Keep a failing batch whole
    #[arg(long)]
    no_shrink: bool,
    /// Print the programs, and do not run them
    #[arg(long)]
    print: bool,
    #[arg(long, hide = true)]
    worker: Option<PathBuf>,
    #[arg(long, hide = true)]
    compile_only: bool,
    #[command(flatten)]
    harness: Harness,
}

/// What `cargo test` may pass to every test program.
#[derive(clap::Args)]
struct Harness {
    #[arg(hide = true)]
    filters: Vec<String>,
    #[arg(long, short, hide = true, aliases = ["nocapture", "no-capture", "exact", "include-ignored"])]
    quiet: bool,
    #[arg(long, hide = true, alias = "ignored")]
    list: bool,
    #[arg(long, hide = true)]
    test_threads: Option<usize>,
}

fn main() -> ExitCode {
    let mut arguments = Arguments::parse();
    let Harness { filters, list, .. } = &arguments.harness;
    if *list || !(filters.is_empty() || filters.iter().any(|filter| "random".contains(filter))) {
        return ExitCode::SUCCESS;
    }
    if let Some(file) = arguments.worker {
        let work = move || match &arguments.ways[..] {
            [] => damage::work(&file),
            ways => ways::work(&file, ways, if arguments.compile_only { Stage::Compile } else { Stage::Run }),
        };
        let ended = thread::Builder::new().stack_size(STACK).spawn(work).expect("a thread").join();
        return if ended.is_ok() { ExitCode::SUCCESS } else { ExitCode::FAILURE };
    }
    if arguments.ways.is_empty() {
        arguments
            .ways
            .extend(Way::value_variants().iter().filter(|&&way| way != Way::Poly || ways::has_poly()));
    }
    if arguments.print {
        batches(&arguments)
            .into_iter()
            .for_each(|(seed, size)| print!("{}", Batch::generate(seed, size).text()));
        return ExitCode::SUCCESS;
    }
    if run_random(&arguments) && run_damaged(&arguments) { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

/// The seed and the size of each batch.
fn batches(arguments: &Arguments) -> Vec<(u64, usize)> {
    let mut left = arguments.programs;
    let sizes = (arguments.seed..).map(|seed| {
        let size = left.min(BATCH_SIZES[seed as usize % BATCH_SIZES.len()]);
        left -= size;
        (seed, size)
    });
    sizes.take_while(|&(_, size)| size > 0).collect()
}

fn run_random(arguments: &Arguments) -> bool {
    let (passed, started) = (AtomicUsize::new(0), Instant::now());
    let failures = in_parallel(arguments, &batches(arguments), |&(seed, size)| {
        let batch = Batch::generate(seed, size);
        let Err(fault) = batch.check(&arguments.ways) else {
            if (passed.fetch_add(size, Relaxed) + size) % PROGRESS_STEP < size {
                println!("{} programs agree after {:.0?}", passed.load(Relaxed), started.elapsed());
            }
            return true;
        };
        println!("--seed {seed} --programs {size} fails as `{}`: {}", fault.way.name(), fault.message);
        let small = if arguments.no_shrink { batch } else { batch.shrink(&fault) };
        keep(&format!("random-{seed}.{}", small.extension()), &small.text());
        false
    });
    let ways = arguments.ways.iter().map(|way| way.name()).collect::<Vec<_>>().join(", ");
    let passed = passed.into_inner();
    println!("{passed} programs agree ({ways}); {failures} batches fail; {:.1?}", started.elapsed());
    failures == 0
}

fn run_damaged(arguments: &Arguments) -> bool {
    let seeds: Vec<_> = (arguments.seed..arguments.seed + arguments.damaged).collect();
    let passed = AtomicUsize::new(0);
    let failures = in_parallel(arguments, &seeds, |&seed| {
        let text = damage::program(seed);
        let Err(fault) = damage::check(&text) else {
            passed.fetch_add(1, Relaxed);
            return true;
        };
        println!("--seed {seed} --programs 0 --damaged 1 fails: {fault}");
        keep(&format!("damaged-{seed}.sml"), &text);
        false
    });
    println!("{} damaged programs compile or are rejected; {failures} fail", passed.into_inner());
    failures == 0
}

/// Tries the cases until enough have failed, and gives the number that did.
fn in_parallel<T: Sync>(arguments: &Arguments, cases: &[T], passes: impl Fn(&T) -> bool + Sync) -> usize {
    let [next, failures] = [0; 2].map(AtomicUsize::new);
    let work = || {
        while failures.load(Relaxed) < arguments.failures
            && let Some(case) = cases.get(next.fetch_add(1, Relaxed))
        {
            failures.fetch_add(usize::from(!passes(case)), Relaxed);
        }
    };
    let jobs = arguments.jobs.unwrap_or_else(|| thread::available_parallelism().map_or(1, usize::from));
    thread::scope(|scope| {
        for _ in 0..jobs {
            thread::Builder::new().stack_size(STACK).spawn_scoped(scope, work).expect("a thread");
        }
    });
    failures.into_inner()
}

fn keep(name: &str, text: &str) {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    fs::write(&path, text).expect("room for the failing program");
    println!("the program is in {}", path.display());
}
