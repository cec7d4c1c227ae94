//! The list of commands in `--help`, in groups. Clap has no headings for commands.

use clap::Command;

const GROUPS: [(&str, &[&str]); 5] = [
    ("Try Tideline, without changing anything", &["survey", "demo", "replay"]),
    ("Set up and run", &["check", "run", "bootstrap", "import", "copy-store", "generate"]),
    ("Watch services", &["status", "explain", "history", "events"]),
    ("Control services", &["pause", "resume", "forget"]),
    (
        "Study a history",
        &["inspect", "patterns", "plan", "forecast", "detect", "capacity", "synth"],
    ),
];

/// The program, with its commands listed in groups.
pub(crate) fn grouped(program: Command) -> Command {
    let styles = program.get_styles();
    let (header, literal) = (styles.get_header(), styles.get_literal());
    let mut list = String::new();
    for (heading, names) in GROUPS {
        list += &format!("{header}{heading}:{header:#}\n");
        for &name in names {
            let about = program.find_subcommand(name).and_then(Command::get_about);
            list += &format!(
                "  {literal}{name:10}{literal:#}  {}\n",
                about.cloned().unwrap_or_default()
            );
        }
        list += "\n";
    }
    let template = format!(
        "{{about-with-newline}}\n{{usage-heading}} {{usage}}\n\n{list}{header}Options:{header:#}\n{{options}}\n\n\
         `tideline COMMAND --help` shows the options of a command."
    );
    program.help_template(template)
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::*;

    #[test]
    fn every_command_is_in_exactly_one_group() {
        let program = crate::Cli::command();
        let mut all: Vec<_> = program.get_subcommands().map(Command::get_name).collect();
        let mut listed: Vec<_> = GROUPS.iter().flat_map(|(_, names)| *names).copied().collect();
        all.sort_unstable();
        listed.sort_unstable();
        assert_eq!(listed, all);
    }
}
