//! One group, tried as the service that a configuration would make of it.

use jiff::Timestamp;
use serde_json::{Value, json};
use tideline_actuator::heat::{Alarm, Facts};
use tideline_actuator::{Phase, Question};
use tideline_lab::survey::{Group, Hindsight};
use tideline_service::compute;
use tideline_service::declaration::{Assumed, Catalog, Declaration, Place, Spec};

use super::{Site, Terms, history};
use crate::Sources;

pub(super) struct Candidate<'a> {
    pub(super) site: &'a Site,
    pub(super) facts: Facts,
    pub(super) terms: &'a Terms,
    pub(super) sources: &'a Sources,
}

impl Candidate<'_> {
    /// Its row, and its entry for the configuration.
    pub(super) async fn survey(self) -> (Group, Option<Value>) {
        let Site { tenant, stack, entry } = self.site;
        let mut properties = self.terms.properties.clone();
        properties["group"] = json!(self.facts.path);
        let replay = self.replay(&mut properties).await;
        let (scaling, mut notes) =
            self.scaling(&properties).await.unwrap_or_else(|why| (Err(why), Vec::new()));
        notes.extend(self.facts.alarms.iter().map(advice));
        if self.facts.alarms.is_empty() && self.facts.signal_time.is_some() {
            notes.push("if an alarm outside its template shrinks it, turn that off once `status` shows act and ok".to_owned());
        }
        if self.facts.server_group.is_none() && replay.is_ok() {
            notes.push("its servers have no server_group of their own, and were found through Heat, which forgets deleted ones in the end: the earliest days may lack some".to_owned());
        }
        if stack.is_tagged() {
            notes.push(
                "its stack has the tag \"tideline\", so its template declares its services"
                    .to_owned(),
            );
        }
        let is_declarable = !stack.is_tagged()
            && stack.refuse_if_tackers().is_ok()
            && self.spec(&properties).is_ok();
        let mut entry = entry.clone();
        (entry["stack"], entry["properties"]) = (json!(stack.name), properties);
        entry.as_object_mut().into_iter().for_each(|keys| keys.retain(|_, value| !value.is_null()));
        let group = Group {
            project: tenant.project.id().to_owned(),
            stack: stack.name.clone(),
            group: self.facts.path,
            size: self.facts.size,
            problem: replay.as_ref().err().cloned(),
            replay: replay.ok(),
            scalable: scaling.is_ok(),
            scaling: scaling.map_or_else(
                |why| format!("Tideline could not scale it as it stands: {why}"),
                |how| format!("Tideline could scale it as it stands, {how}"),
            ),
            notes,
        };
        (group, is_declarable.then_some(entry))
    }

    fn spec(&self, properties: &Value) -> Result<Spec, String> {
        let Site { tenant, stack, .. } = self.site;
        let place = Place::Stack { name: stack.name.clone(), id: stack.id.clone() };
        let declaration = Declaration {
            is_configured: true,
            assumed: vec![Assumed::of(&self.facts)],
            ..Declaration::new(place, Ok(properties.clone()))
        };
        if self.facts.vcpus.is_none() {
            return Err("it has no server whose flavor can be read: give it one, or declare it with a capacity_per_instance".to_owned());
        }
        Spec::new(&declaration, tenant.project.id(), &Catalog::new())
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
        let mut history = history::read(&*source, &spec, self.terms.reach).await?;
        history.found.ceiling_per_instance = self.facts.vcpus.map(f64::from);
        limit(
            properties,
            history.found.slots.iter().flatten().map(|&(_, size)| size).max().unwrap_or(0),
        );
        let (settings, found) = (self.spec(properties)?.settings, history.found);
        let mut hindsight = compute(move || found.replay(&settings)).await?;
        hindsight.caveats.extend(history.skipped);
        Ok(hindsight)
    }

    /// How it would be scaled or why it could not be, and the warnings.
    async fn scaling(
        &self,
        properties: &Value,
    ) -> Result<(Result<String, String>, Vec<String>), String> {
        self.site.stack.refuse_if_tackers().map_err(|error| error.to_string())?;
        let mut properties = properties.clone();
        properties["mode"] = json!("act");
        let mut spec = self.spec(&properties)?;
        let target = crate::connect(&mut spec, &self.site.tenant, self.sources).await?.target;
        let mut question = Question::new(&[], Timestamp::now());
        question.inspect = true;
        let view = target.view(&question).await.map_err(|error| error.to_string())?;
        let mut found = view.inspection.unwrap_or_default();
        if let Phase::Blocked(reason) = view.state.phase {
            found.obstacles.insert(0, reason);
        }
        let how = match &spec.parts[..] {
            _ if !found.obstacles.is_empty() => Err(found.obstacles.join("; ")),
            [part] if part.signals.is_none() => {
                Ok(format!("by updating the parameter {:?}", part.parameter))
            }
            _ => Ok("by signals to its scaling policies".to_owned()),
        };
        Ok((how, [view.faults, found.warnings].concat()))
    }
}

fn advice(Alarm { name, id, shrinks, .. }: &Alarm) -> String {
    let id = id.as_ref().unwrap_or(name);
    if *shrinks {
        format!(
            "the alarm {name:?} shrinks it: once `status` shows act and ok, run `openstack alarm update --enabled false {id}`"
        )
    } else {
        format!("the alarm {name:?} only grows it, and may stay on as a net")
    }
}
