//! The commands that Tideline suggests to a stack's owner.
//!
//! Any update sets a scaling group to its desired capacity, and a failed update keeps its
//! parameters. So an update is suggested only together with the sizes that keep every server.

use std::borrow::Cow;

use jiff::Timestamp;

use super::Stack;
use super::discovery::TAG;
use super::levels::size_parameter;
use super::resources::Resource;
use super::servers::Servers;
use super::side_effects::Binding;
use super::state::StackState;
use crate::plan::AllowedValues;
use crate::{Depth, Error, Query};

/// An allowed size is looked for this far above the one that is needed.
const SEARCHED: u32 = 10_000;

/// An `openstack` command, in which no name can be more than one word for the shell.
pub(super) fn command(words: &[&str]) -> String {
    let is_plain =
        |word: &str| word.chars().all(|c| c.is_ascii_alphanumeric() || "_-.,=".contains(c));
    let quoted = words.iter().map(|&word| match is_plain(word) {
        true => Cow::from(word),
        false => shlex::try_quote(word).unwrap_or_default(),
    });
    format!("openstack {}", quoted.collect::<Vec<_>>().join(" "))
}

impl Stack {
    /// How its owner can put Tideline's tag back, and keep its other tags and its sizes.
    pub async fn tag_advice(&self, now: Timestamp) -> Result<String, Error> {
        let query = Query::new(Depth::Poll, now);
        let state = StackState::of(self, &query).await?;
        let tags: Vec<_> =
            state.shown.tags.iter().flatten().map(String::as_str).chain([TAG]).collect();
        state.update_advice(&["--tags", &tags.join(",")], &[], &query).await
    }
}

impl StackState {
    /// How the owner can update the stack with these flags, and lose no server that is serving.
    pub(super) async fn update_advice(
        &self,
        flags: &[&str],
        bindings: &[Binding<'_>],
        query: &Query<'_>,
    ) -> Result<String, Error> {
        let mut sizes = Vec::new();
        for (path, group) in self.resources.groups() {
            let bound =
                bindings.iter().find(|binding| binding.is_count && binding.resource == path);
            if bound.is_none() && !group.is_scaling_group() {
                continue;
            }
            let levels = self.levels(&path).await?;
            let is_reset = levels.last().is_some_and(|level| level.is_reset_by_updates());
            let parameter = bound.map(|binding| binding.parameter).or(size_parameter(&levels));
            let template = self.template().await?;
            match parameter.filter(|parameter| !template.is_immutable(parameter)) {
                Some(parameter) if is_reset || bound.is_some() => {
                    sizes.push(format!(
                        "{parameter}={}",
                        self.safe_size(group, parameter, query).await?
                    ));
                }
                None if is_reset => {
                    let property = group.size_property();
                    let with = (!flags.is_empty()).then(|| format!(" and {}", flags.join(" ")));
                    return Ok(format!(
                        "its owner must remove {property} from {path:?}, because any update resets the group to it, and then update the stack with that template{}",
                        with.unwrap_or_default()
                    ));
                }
                _ => {}
            }
        }
        let mut words = [&["stack", "update", "--existing"], flags, &[&self.stack.name]].concat();
        words.extend(sizes.iter().flat_map(|size| ["--parameter", size]));
        Ok(format!("its owner must run `{}`", command(&words)))
    }

    /// The fewest members that the parameter allows, and that keep all those which serve.
    async fn safe_size(
        &self,
        group: &Resource,
        parameter: &str,
        query: &Query<'_>,
    ) -> Result<u32, Error> {
        let servers = Servers::within(&[group], self, query).await?;
        let (roster, template) =
            (self.tier(group, &servers, query).await?.roster, self.template().await?);
        let kept =
            roster.order_sparing(roster.size() - roster.doomed).unwrap_or(roster.headcount());
        let (bounds, range) =
            (self.level(group).await?.bounds(Some(parameter)), template.range(parameter));
        let most = *bounds.end().min(range.end());
        let least =
            (kept + roster.doomed).min(most).max(kept).max(*bounds.start().max(range.start()));
        let mut allowed = AllowedValues::default();
        template.narrow(parameter, &mut allowed);
        Ok((least..least.saturating_add(SEARCHED))
            .find(|&size| allowed.allows_number(size))
            .unwrap_or(least))
    }

    /// The command that marks a resource as unhealthy, or takes the mark off.
    pub(super) fn mark_command(&self, resource: &Resource, is_reset: bool) -> String {
        let home = resource.home().map_or(&*self.stack.name, |(name, _)| name);
        let reset = if is_reset { &["--reset"][..] } else { &[] };
        command(
            &[&["stack", "resource", "mark", "unhealthy"], reset, &[home, &resource.name]].concat(),
        )
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_name_stays_one_word_for_the_shell() {
        let words = ["--parameter", "size=3", "a b; $(reboot)", "it's"];
        let split = shlex::split(&super::command(&words)).unwrap();
        assert_eq!(split[1..], words);
    }
}
