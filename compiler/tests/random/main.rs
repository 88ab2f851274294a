//! Random programs, each of which must give one result however it is run. See `docs/testing.md`.

mod batch;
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
use ways::Way;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// The sizes of batches, in turn. The optimiser treats a small file differently from a large one.
const BATCH_SIZES: [usize; 7] = [60, 60, 4, 100, 60, 16, 100];
const WORKER_STACK: usize = 512 << 20;

/// Runs random programs in several ways, and compares the results
#[derive(Parser)]
struct Arguments {
    /// How many programs to run
    #[arg(long, default_value_t = 300)]
    programs: usize,
    /// The seed of the first batch; each further batch takes the next
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// What to compare with `eval --source` [default: all, with Poly/ML if it is installed]
    #[arg(long, value_delimiter = ',')]
    ways: Vec<Way>,
    /// How many batches to run at a time [default: the number of processors]
    #[arg(long)]
    jobs: Option<usize>,
    /// Stop after this many batches have failed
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
        let worker = thread::Builder::new().stack_size(WORKER_STACK);
        let ended = worker.spawn(move || ways::work(&file, &arguments.ways)).expect("a thread").join();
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
    if run(&arguments) { ExitCode::SUCCESS } else { ExitCode::FAILURE }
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

fn run(arguments: &Arguments) -> bool {
    let (batches, started) = (batches(arguments), Instant::now());
    let [next, passed, failures] = [0; 3].map(AtomicUsize::new);
    let work = || {
        while failures.load(Relaxed) < arguments.failures
            && let Some(&(seed, size)) = batches.get(next.fetch_add(1, Relaxed))
        {
            let batch = Batch::generate(seed, size);
            if let Err(fault) = batch.check(&arguments.ways) {
                failures.fetch_add(1, Relaxed);
                println!(
                    "--seed {seed} --programs {size} fails as `{}`: {}",
                    fault.way.name(),
                    fault.message
                );
                let small = if arguments.no_shrink { batch } else { batch.shrink(&fault) };
                keep(&format!("random-{seed}.{}", small.extension()), &small.text());
            } else if (passed.fetch_add(size, Relaxed) + size) % 5000 < size {
                println!("{} programs agree after {:.0?}", passed.load(Relaxed), started.elapsed());
            }
        }
    };
    let jobs = arguments.jobs.unwrap_or_else(|| thread::available_parallelism().map_or(1, usize::from));
    thread::scope(|scope| (0..jobs).for_each(|_| drop(scope.spawn(work))));

    let ways: Vec<_> = arguments.ways.iter().map(|way| way.name()).collect();
    let (passed, failures) = (passed.into_inner(), failures.into_inner());
    println!(
        "{passed} programs agree ({}); {failures} batches fail; {:.1?}",
        ways.join(", "),
        started.elapsed()
    );
    failures == 0
}

fn keep(name: &str, text: &str) {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    fs::write(&path, text).expect("room for the failing program");
    println!("the program is in {}", path.display());
}
