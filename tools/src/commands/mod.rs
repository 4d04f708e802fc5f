//! The commands, one file each.

mod advise;
mod aggregate;
mod assign;
mod backup;
mod bench;
mod build;
mod checkpoint;
mod compact;
mod completions;
mod demo;
mod draw;
mod experiments;
mod export;
mod generate;
mod inspect;
mod matrix;
mod metric;
mod nearest;
mod path;
mod paths;
mod profile;
mod publish;
mod query;
mod skyline;
mod update;
mod verify;
mod within;

/// Each row names a command and its arguments: a `clap::Args` with `fn run(self) -> Result<()>`.
macro_rules! commands {
    ($($name:ident($arguments:ty),)+) => {
        #[derive(clap::Subcommand)]
        pub enum Command {
            $($name(Box<$arguments>),)+
        }

        impl Command {
            pub fn run(self) -> anyhow::Result<()> {
                match self {
                    $(Self::$name(arguments) => arguments.run(),)+
                }
            }
        }
    };
}

commands! {
    Demo(demo::Demo),
    Build(build::Build),
    Profile(profile::Profile),
    Query(query::Query),
    Path(path::Path),
    Skyline(skyline::Skyline),
    Matrix(matrix::Matrix),
    Within(within::Within),
    Nearest(nearest::Nearest),
    Aggregate(aggregate::Aggregate),
    Assign(assign::Assign),
    Update(update::Update),
    Metric(metric::Metric),
    Checkpoint(checkpoint::Checkpoint),
    Compact(compact::Compact),
    Backup(backup::Backup),
    Publish(publish::Publish),
    Export(export::Export),
    Inspect(inspect::Inspect),
    Verify(verify::Verify),
    Advise(advise::Advise),
    Draw(draw::Draw),
    Generate(generate::Generate),
    Bench(bench::Bench),
    Experiments(experiments::Experiments),
    Completions(completions::Completions),
}
