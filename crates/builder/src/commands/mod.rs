//! The subcommands, one to a file.

mod build;
mod eval;
mod info;
mod init;
mod learning;
mod merge;
mod plot;
mod query;
mod serve;
mod site;
mod sql;
mod writing;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    Build(build::Args),
    Init(init::Args),
    Merge(merge::Args),
    Sql(sql::Args),
    Info(info::Args),
    Query(query::Args),
    Plot(plot::Args),
    Eval(eval::Args),
    Site(site::Args),
    Serve(serve::Args),
}

impl Command {
    pub(crate) fn run(self) -> anyhow::Result<()> {
        match self {
            Self::Build(args) => build::run(args),
            Self::Init(args) => init::run(args),
            Self::Merge(args) => merge::run(args),
            Self::Sql(args) => sql::run(args),
            Self::Info(args) => info::run(args),
            Self::Query(args) => query::run(args),
            Self::Plot(args) => plot::run(args),
            Self::Eval(args) => eval::run(args),
            Self::Site(args) => site::run(args),
            Self::Serve(args) => serve::run(args),
        }
    }
}

/// A mistake in the arguments that their parser cannot see. The exit status is 2.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(crate) struct WrongCall(pub(crate) String);
