//! The page "Tideline as a service of the cloud", followed command by command. These are the only
//! tests with an entry in the catalog, so they take turns.

use std::os::unix::fs::symlink;
use std::path::Path;
use std::process::Command;
use std::sync::{Mutex, MutexGuard, PoisonError};

use serde_json::{Value, json};

use super::{colleague, hold, plain, shows, trusts};
use crate::support::{
    Client, Cloud, Daemon, Home, MariaDb, Project, Stack, Template, checkout, free_port, succeed,
    until,
};

static CATALOG: Mutex<()> = Mutex::new(());

/// A person's terminal, in which the manual's commands are typed.
struct Terminal(Home);

impl Terminal {
    fn of(mut variables: Vec<(&'static str, String)>) -> Self {
        let program = Path::new(env!("CARGO_BIN_EXE_tideline")).parent().unwrap().display();
        variables.push(("PATH", format!("{program}:/usr/bin:/bin")));
        variables.push((
            "TESTCLOUD",
            checkout("integration-tests/services/testcloud").display().to_string(),
        ));
        variables.extend([("IMAGE", "tiny"), ("FLAVOR", "small")].map(|(k, v)| (k, v.to_owned())));
        for name in ["TESTCLOUD_DIR", "XDG_CACHE_HOME"] {
            let usual = || format!("{}/.cache", std::env::var("HOME").unwrap());
            variables.push((name, std::env::var(name).unwrap_or_else(|_| usual())));
        }
        let home = Home::new(variables);
        symlink(checkout("heat"), home.folder.path().join("heat")).unwrap();
        Self(home)
    }

    /// `openstack` is the client with the wheel installed, and `mariadb` logs in as the administrator.
    fn shell(&self, commands: &str) -> Command {
        let tools = r#"openstack() { "$TESTCLOUD" openstack "$@"; }
            mariadb() { command mariadb $DB_LOGIN "$@"; }"#;
        let mut shell = Command::new("bash");
        shell.args(["-euo", "pipefail", "-c", &format!("{tools}\n{commands}")]);
        shell.env_clear().envs(self.0.variables.clone()).env("HOME", self.0.folder.path());
        shell.current_dir(self.0.folder.path());
        shell
    }

    #[track_caller]
    fn run(&self, commands: &str) -> String {
        succeed(&mut self.shell(commands))
    }

    #[track_caller]
    fn fails(&self, commands: &str) -> String {
        let output = self.shell(commands).output().unwrap();
        assert!(!output.status.success(), "{commands}");
        String::from_utf8(output.stderr).unwrap()
    }

    /// Types all the commands that the page has for this reader, and returns what they print.
    #[track_caller]
    fn follow(&self, reader: &str) -> String {
        let page = std::fs::read_to_string(checkout("docs/cloud-service.md")).unwrap();
        let opening = format!("```sh {reader}\n");
        let blocks = page.split(&opening).skip(1).map(|rest| rest.split("```").next().unwrap());
        self.run(&blocks.collect::<String>())
    }
}

/// What the administrator has installed.
struct Installation {
    admin: Terminal,
    /// The daemon's, with the two files and none of the administrator's login.
    home: Home,
    port: u16,
    _database: MariaDb,
    _turn: MutexGuard<'static, ()>,
}

impl Installation {
    fn by_the_manual(cloud: &Cloud) -> Self {
        let turn = CATALOG.lock().unwrap_or_else(PoisonError::into_inner);
        // An earlier test's user may still have a role in that test's project.
        for user in cloud.admin(0).get("/v3/users?name=tideline")["users"].as_array().unwrap() {
            let line = format!("DELETE /v3/users/{}", user["id"].as_str().unwrap());
            cloud.admin(0).call(&line, &Value::Null);
        }
        let (database, port) = (MariaDb::launch(&["--skip-ssl".to_owned()]), free_port());
        let client = database.client("mariadb");
        let login: Vec<_> = client.get_args().map(|one| one.to_str().unwrap()).collect();
        let mut variables = cloud.admin_variables();
        variables.extend([
            ("DB_LOGIN", login.join(" ")),
            ("DB_PASSWORD", "for-the-database".to_owned()),
            ("DB_HOST", format!("127.0.0.1:{}", database.port)),
            ("TIDELINE_SERVICE_PASSWORD", format!("for-keystone-{port}")),
            ("LISTEN", format!("127.0.0.1:{port}")),
            ("URL", format!("http://127.0.0.1:{port}")),
        ]);
        let admin = Terminal::of(variables);
        admin.follow("administrator");
        let home = Home::new([("TIDELINE_CONFIG", "tideline.yaml".to_owned())]);
        for name in ["tideline.yaml", "clouds.yaml"] {
            home.write(name, &std::fs::read_to_string(admin.0.folder.path().join(name)).unwrap());
        }
        Self { admin, home, port, _database: database, _turn: turn }
    }

    fn start(&self) -> Daemon<'_> {
        self.home.start_at(self.port, "")
    }
}

fn stack(project: &Project, name: &str) -> Stack {
    let heat = project.heat();
    let listed = heat.get(&format!("/stacks?name={name}"));
    let id = listed["stacks"][0]["id"].as_str().unwrap().to_owned();
    Stack { heat: Client { root: format!("{}/stacks/{name}/{id}", heat.root), ..heat }, id }
}

#[test]
fn a_new_project_scales_one_stack_with_the_client_and_one_with_the_plugin() {
    let cloud = Cloud::shared();
    let installed = Installation::by_the_manual(&cloud);
    let daemon = installed.start();
    let again = installed.admin.run(r#"tideline bootstrap --config tideline.yaml --url "$URL""#);
    assert_eq!(again.lines().filter(|line| line.starts_with("unchanged")).count(), 7, "{again}");
    installed.home.run("check");

    let [mut ours, theirs] = [(); 2].map(|()| cloud.project());
    let (shop, _) = plain(&ours, "shop", Template::servers(1));
    let tenant = Terminal::of(ours.variables());
    let printed = tenant.follow("tenant");
    eprintln!("{printed}");
    assert!(printed.contains("Instance Hours") && printed.contains("latest decision"));
    assert!(!printed.contains("broken"));
    // The manual keeps the stock slot of five minutes, for which this test has no time.
    let quick = "openstack tideline service set shop --property slot=10s --property boot_time=10s
        openstack stack update --wait --existing --parameter slot=10s --parameter boot_time=10s web";
    tenant.run(quick);
    let web = stack(&ours, "web");
    shop.load(0.9);
    web.load(1.8);
    let grown = |stack: &Stack, group, size| {
        until("the stack grows", || {
            stack.status() == "UPDATE_COMPLETE" && stack.members(group) >= size
        })
    };
    grown(&shop, "group", 2);
    grown(&web, "servers", 3);

    let list = "openstack tideline service list -f value -c Name --sort-column Name";
    let stranger = Terminal::of(theirs.variables());
    assert_eq!([tenant.run(list), stranger.run(list)], ["shop\nweb\n", ""]);
    assert!(stranger.fails(&format!("openstack tideline service show {}", web.id)).contains("404"));
    assert_eq!(installed.admin.run(&format!("{list} --all-projects")), "shop\nweb\n");
    let wrong = "openstack stack create -t heat/examples/web.yaml --parameter slot=1s \
        --parameter image=$IMAGE --parameter flavor=$FLAVOR wrong";
    assert!(tenant.fails(wrong).contains("property slot must be at least 5s"));

    let (_, token) = colleague(&cloud, &ours);
    let api = daemon.api(&token);
    let both =
        [("shop", shop.seen_with(&token), "group"), ("web", web.seen_with(&token), "servers")];
    until("both rest", || both.iter().all(|(_, stack, _)| stack.status() == "UPDATE_COMPLETE"));
    cloud.enable_user(&ours.user, false);
    both.iter().for_each(|(name, ..)| shows(&api, name, "trust_refused"));
    both.iter().for_each(|(name, ..)| hold(&api, name, 1));
    let updates = || both.each_ref().map(|(_, stack, _)| stack.updates());
    let before = updates();
    std::thread::sleep(std::time::Duration::from_secs(12));
    assert_eq!(updates(), before);
    cloud.enable_user(&ours.user, true);
    for (name, stack, group) in &both {
        until("it resumes", || stack.status() == "UPDATE_COMPLETE" && stack.members(group) == 1);
        assert!(!api.get(&format!("/v1/services/{name}")).to_string().contains("trust_refused"));
    }

    // Disabling the user has ended the token with which the test cleans up.
    ours.token = ours.token_in(&ours);
    tenant.run("openstack stack delete --yes --wait web; openstack tideline service delete shop");
    assert_eq!(api.get("/v1/services")["services"], json!([]));
    // Only Heat's trust for the stack `shop` is left.
    assert_eq!(trusts(&cloud, "trustor_user_id", &ours.user).len(), 1);
    assert!(!daemon.log().contains("for-keystone") && !daemon.log().contains("for-the-database"));
}

#[test]
#[ignore = "slow"]
fn a_stack_moves_from_the_provider_template_to_the_plugin_and_back_with_its_history() {
    let cloud = Cloud::shared();
    let installed = Installation::by_the_manual(&cloud);
    let ours = cloud.project();
    installed
        .admin
        .run(&format!("openstack role add --user tideline --project {} member", ours.id));
    let config =
        std::fs::read_to_string(installed.home.folder.path().join("tideline.yaml")).unwrap();
    installed.home.write(
        "tideline.yaml",
        &config.replace("{name: tideline}", "{name: tideline, all_projects: true}"),
    );
    let daemon = installed.start();
    let (api, tenant) = (daemon.api(&ours.token), Terminal::of(ours.variables()));

    // Two services, of which the later in the alphabet is the older, and so has the stack's id.
    let mut template = Template::servers(1).with(json!({"mode": "observe", "group": "group"}));
    let web = Template(template.0.clone()).launch(&ours, "web");
    shows(&api, "web", r#""exact":"#);
    let (mut group, mut service) =
        (template.0["resources"]["group"].clone(), template.0["resources"]["scaling"].clone());
    group["properties"]["count"] = json!({"get_param": "more"});
    service["properties"]["group"] = json!("other");
    template.0["parameters"]["more"] = json!({"type": "number", "default": 1});
    web.replace(&template.beside("other", group).beside("another", service), &json!("tideline"));
    let ids = [web.id.clone(), format!("{}.another", web.id)];
    shows(&api, &ids[1], r#""exact":"#);
    let first = |id: &String| api.get(&format!("/v1/services/{id}/timeline"))["journal"][0].take();
    let journals = ids.each_ref().map(first);

    tenant
        .0
        .write("plugin.yaml", "resource_registry: {Tideline::Service: Tideline::Plugin::Service}");
    for (environment, origin) in [("plugin.yaml", "api"), ("heat/environment.yaml", "template")] {
        tenant.run(&format!("openstack stack update --wait --existing -e {environment} web"));
        let runs = |one: &Value| one["origin"] == origin && one["health"] == "ok";
        let all = || api.get("/v1/services?limit=9")["services"].as_array().unwrap().clone();
        until(&format!("both run from {origin}"), || {
            all().iter().filter(|one| runs(one)).count() == 2
        });
        assert_eq!(all().iter().map(|one| one["id"].as_str().unwrap()).collect::<Vec<_>>(), ids);
        assert_eq!(ids.each_ref().map(first), journals);
        let checked = installed.home.run("check --json");
        assert!(!checked.contains("scales the group"), "{checked}");
    }
    assert_eq!(trusts(&cloud, "trustor_user_id", &ours.user).len(), 1);
}
