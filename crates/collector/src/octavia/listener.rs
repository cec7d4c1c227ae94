//! Finds a listener in one project. Octavia shows an administrator those of all projects.

use serde::Deserialize;
use serde_json::Value;
use tideline_cloud::{Api, Project, Request};

use crate::Error;

pub(super) struct Listener {
    project: Project,
    /// Its id or name.
    wanted: String,
    id: Option<String>,
}

#[derive(Deserialize)]
struct Listing {
    listeners: Vec<Value>,
}

impl Listener {
    pub(super) fn new(project: Project, wanted: &str) -> Self {
        Self { project, wanted: wanted.to_owned(), id: None }
    }

    /// One of its figures, and whether the listener has only now been found. It is looked up
    /// again once it is gone, since another may have taken its name.
    pub(super) async fn statistic(&mut self, name: &str) -> Result<(f64, bool), Error> {
        let (id, is_new) = match self.id.clone() {
            Some(id) => (id, false),
            None => (self.find().await?, true),
        };
        let request = Request::get(Api::Octavia, &["listeners", &id, "stats"]);
        let answer = self.project.json::<Value>(&request).await;
        self.id.take_if(|_| answer.as_ref().is_err_and(|error| error.status() == Some(404)));
        let value = answer?["stats"][name].as_f64();
        let value = value
            .ok_or_else(|| Error::Other(format!("Octavia gives no {name} for the listener")))?;
        self.id = Some(id);
        Ok((value, is_new))
    }

    async fn find(&self) -> Result<String, Error> {
        let (project, wanted) = (self.project.id(), &*self.wanted);
        for key in ["id", "name"] {
            let request = Request::get(Api::Octavia, &["listeners"]).query("project_id", project);
            let Listing { listeners } = self.project.json(&request.query(key, wanted)).await?;
            let own =
                listeners.iter().filter(|one| one["project_id"] == project && one[key] == wanted);
            match own.filter_map(|one| one["id"].as_str()).collect::<Vec<_>>()[..] {
                [] => {}
                [id] => return Ok(id.to_owned()),
                _ => {
                    let problem = format!(
                        "the project has several listeners called {wanted:?}: give the id of one"
                    );
                    return Err(Error::Other(problem));
                }
            }
        }
        Err(Error::Other(format!(
            "the project has no listener {wanted:?}: see `openstack loadbalancer listener list`"
        )))
    }
}
