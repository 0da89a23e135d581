//! `pocketcube serve`

use std::io::{self, ErrorKind, Write};
use std::net::{Ipv4Addr, TcpListener};
use std::path::PathBuf;

use anyhow::{Context, Result};

use crate::preview::{self, Root};
use crate::site::{Site, ViewerChoice};
use crate::terminal::note;

const USUAL_PORT: u16 = 8000;

/// Preview a cube's dashboard, or a folder, on this machine
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// A cube, or a folder such as `site` writes
    #[arg(value_name = "FILE|DIR")]
    path: PathBuf,
    /// The port on 127.0.0.1; 0 takes any free one [default: 8000, or else a free one]
    #[arg(long, value_name = "N")]
    port: Option<u16>,
    #[command(flatten)]
    viewer: ViewerChoice,
}

const EXAMPLES: &str = "\
Examples:
  pocketcube serve flights.pcube
  pocketcube serve public --port 3000";

pub(crate) fn run(args: Args) -> Result<()> {
    let root = if args.path.is_dir() {
        Root::Folder(args.path.canonicalize().with_context(|| args.path.display().to_string())?)
    } else {
        // A service worker would outlive the preview, on a port that other programs use too.
        Root::Site(Site::new(&args.path, &args.viewer)?.into_files(false)?)
    };
    let port = args.port.unwrap_or(USUAL_PORT);
    let listener = match TcpListener::bind((Ipv4Addr::LOCALHOST, port)) {
        Err(error) if args.port.is_none() && error.kind() == ErrorKind::AddrInUse => {
            TcpListener::bind((Ipv4Addr::LOCALHOST, 0))
        }
        bound => bound,
    };
    let listener = listener.with_context(|| format!("cannot listen on port {port}"))?;
    note(format_args!("Serving {}; stop with Ctrl-C.", args.path.display()));
    writeln!(io::stdout(), "http://{}/", listener.local_addr()?)?;
    preview::serve(listener, root)
}
