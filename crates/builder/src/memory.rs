//! How much memory a build may take, and how much its cells do.

use std::fs;

use anyhow::{Result, ensure};
use pocketcube_cube::Moment;

use crate::terminal::{count, size};

/// Where the system does not say.
const ASSUMED_BYTES: usize = 8_000_000_000;
/// The rest is for the batches being read, and for other programs.
const USED_SHARE: f64 = 0.6;

/// The first number after a label in one of Linux's reports.
fn reported(path: &str, label: &str) -> Option<usize> {
    fs::read_to_string(path).ok()?.split_once(label)?.1.split_whitespace().next()?.parse().ok()
}

/// A share of what is free, within the limits of the process and its container.
pub(crate) fn default_bytes() -> usize {
    let own_group = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let own_group = own_group.lines().find_map(|line| line.strip_prefix("0::")).unwrap_or_default();
    let groups = std::path::Path::new(own_group)
        .ancestors()
        .map(|group| reported(&format!("/sys/fs/cgroup{}/memory.max", group.display()), ""));
    let limits = [
        reported("/proc/meminfo", "MemAvailable:").map(|kilobytes| kilobytes.saturating_mul(1024)),
        reported("/sys/fs/cgroup/memory/memory.limit_in_bytes", ""),
        // These count address space, of which the allocator and the threads reserve more than they use.
        reported("/proc/self/limits", "Max address space").map(|bytes| bytes / 2),
        reported("/proc/self/limits", "Max data size").map(|bytes| bytes / 2),
    ];
    (limits.into_iter().chain(groups).flatten().min().unwrap_or(ASSUMED_BYTES) as f64 * USED_SHARE) as usize
}

/// What one cell takes at a build's peak: its sums in 128 bits, the same again in columns, and its keys.
pub(crate) fn cell_bytes(dimensions: usize, measures: usize) -> usize {
    80 + 16 * dimensions + 20 * Moment::all(measures).count()
}

/// Refuses so many cells if they cannot fit.
pub(crate) fn check_cells(cells: u64, [dimensions, measures]: [usize; 2], memory_bytes: usize) -> Result<()> {
    let needed = cells.saturating_mul(cell_bytes(dimensions, measures) as u64);
    ensure!(
        needed <= memory_bytes as u64,
        "{} take about {}, and the memory is {}; raise --memory, or coarsen the dimensions with the most bins",
        count(cells, "cell"),
        size(needed),
        size(memory_bytes as u64),
    );
    Ok(())
}
