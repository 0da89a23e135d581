//! The `pocketcube` command.

/// A build is bound by cache and TLB misses on its cells, and this allocator keeps them in huge pages.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    pocketcube::run()
}
