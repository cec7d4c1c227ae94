//! One group, tried as the service that a configuration would make of it.

use jiff::Timestamp;
use serde_json::{Value, json};
use tideline_actuator::heat::{Alarm, Facts, Listed};
use tideline_actuator::{Depth, Phase};
use tideline_core::Condition;
use tideline_lab::survey::{Group, Hindsight};
use tideline_service::declaration::{Assumed, Catalog, Declaration, Place, Spec};

use super::{Site, Terms, history};
use crate::Sources;

pub(super) struct Candidate<'a> {
    pub(super) site: &'a Site,
    pub(super) stack: &'a Listed,
    pub(super) facts: Facts,
    pub(super) terms: &'a Terms,
    pub(super) sources: &'a Sources,
}

impl Candidate<'_> {
    /// Its row, and its entry for the configuration.
    pub(super) async fn survey(self) -> (Group, Option<Value>) {
        let Self { site, stack, .. } = self;
        let mut properties = self.terms.properties.clone();
        properties["group"] = json!(self.facts.path);
        let replay = self.replay(&mut properties).await;
        let (scaling, mut notes) =
            self.scaling(&properties).await.unwrap_or_else(|why| (Err(why), Vec::new()));
        notes.extend(
            replay.iter().flat_map(|replay| &replay.smaller_flavor).map(ToString::to_string),
        );
        notes.extend(self.facts.alarms.iter().map(advice));
        if self.facts.alarms.is_empty() && self.facts.has_policies() {
            notes.push("if an alarm outside its template shrinks it, turn that off once `status` shows act and ok".to_owned());
        }
        if self.facts.server_group.is_none() && replay.is_ok() {
            notes.push("its servers have no server_group of their own, so they were found through Heat. Heat forgets deleted servers after a time, so the earliest days may lack some".to_owned());
        }
        if stack.is_tagged() {
            notes.push(
                "its stack has the tag \"tideline\", so its template declares its services"
                    .to_owned(),
            );
        }
        let is_declarable = !stack.is_tagged()
            && stack.refuse_if_tackers().is_ok()
            && self.facts.refusal.is_none()
            && self.spec(&properties).is_ok();
        let group = Group {
            project: site.tenant.project.id().to_owned(),
            project_name: site.tenant.project.name().to_owned(),
            stack: stack.name.clone(),
            group: self.facts.path,
            size: self.facts.size,
            problem: replay.as_ref().err().cloned(),
            replay: replay.ok(),
            scalable: scaling.is_ok(),
            scaling: scaling.map_or_else(
                |why| format!("Tideline cannot scale it yet: {why}"),
                |how| format!("Tideline can scale it {how}"),
            ),
            notes,
        };
        (group, is_declarable.then(|| site.entry(("stack", &stack.name), properties)))
    }

    fn spec(&self, properties: &Value) -> Result<Spec, String> {
        let place = Place::of_stack(self.stack);
        let declaration = Declaration {
            is_configured: true,
            assumed: vec![Assumed::of(&self.facts)],
            ..Declaration::new(place, Ok(properties.clone()))
        };
        if self.facts.vcpus.is_none() {
            return Err("it has no server whose flavor can be read: give it one, or declare it with a capacity_per_instance".to_owned());
        }
        Spec::new(&declaration, self.site.tenant.project.id(), &Catalog::new())
    }

    /// A group without a limit of its own is given twice the most that it has run.
    async fn replay(&self, properties: &mut Value) -> Result<Hindsight, String> {
        let limit = |properties: &mut Value, largest: u32| {
            if *self.facts.bounds.end() == u32::MAX {
                properties["max_size"] =
                    json!((2 * largest.max(self.facts.size).max(1)).min(10_000));
            }
        };
        limit(properties, 0);
        let spec = self.spec(properties)?;
        let source = self.sources.open(&spec.demand, &self.site.tenant)?;
        let history = history::read(&*source, &spec, self.terms.reach).await?;
        limit(
            properties,
            history.found.slots.iter().flatten().map(|&(_, size)| size).max().unwrap_or(0),
        );
        let vcpus = self.facts.vcpus.unwrap_or(0);
        history.replay(self.spec(properties)?.settings, vcpus, self.facts.servers_each).await
    }

    /// How it would be scaled or why it could not be, and the warnings.
    async fn scaling(
        &self,
        properties: &Value,
    ) -> Result<(Result<String, String>, Vec<String>), String> {
        self.stack.refuse_if_tackers().map_err(|error| error.to_string())?;
        let mut properties = properties.clone();
        properties["mode"] = json!("act");
        let spec = self.spec(&properties)?;
        // The survey has advice of its own on the alarms.
        let mut query = spec.query(Depth::Inspect, Timestamp::now());
        query.acts = false;
        let driver = spec.driver(&self.site.tenant.project);
        let snapshot = driver.observe(&query).await.map_err(|error| error.to_string())?;
        let blocked = snapshot.cause.filter(|_| matches!(snapshot.state.phase, Phase::Blocked(_)));
        let conditions =
            blocked.into_iter().chain(snapshot.inspection.unwrap_or_default().conditions);
        let (obstacles, warnings): (Vec<_>, Vec<_>) = conditions.partition(Condition::is_problem);
        let [obstacles, warnings] = [obstacles, warnings]
            .map(|all| all.iter().map(ToString::to_string).collect::<Vec<_>>());
        let how =
            if obstacles.is_empty() { Ok(self.facts.method()) } else { Err(obstacles.join("; ")) };
        Ok((how, [snapshot.faults, warnings].concat()))
    }
}

fn advice(alarm @ Alarm { name, shrinks, .. }: &Alarm) -> String {
    if *shrinks {
        format!(
            "the alarm {name:?} shrinks it: once `status` shows act and ok, run `{}`",
            alarm.disable_command()
        )
    } else {
        format!("the alarm {name:?} only grows it, and can stay on as a fallback")
    }
}
