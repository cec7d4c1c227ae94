//! What is around the content of every page.

use maud::{DOCTYPE, Markup, html};

use crate::access::Access;

/// With `refresh`, the page fetches that address now and then, and updates its `data-live` parts.
pub(super) fn frame(
    title: &str,
    access: Option<&Access>,
    refresh: Option<&str>,
    content: &Markup,
) -> Markup {
    html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (title) " · Tideline" }
                link rel="icon" href="data:,";
                link rel="stylesheet" href="/page.css";
                script type="module" src="/page.js" {}
            }
            body data-refresh=[refresh] {
                nav {
                    a.brand href="/" { "Tideline" }
                    @match access.map(|access| &access.caller) {
                        Some(Some(caller)) => form method="post" action="/sign-out" {
                            span.who { b { bdi { (caller.user_name) } } " in project " b { bdi { (caller.project_name) } } }
                            button { "Sign out" }
                        },
                        Some(None) => span.who { "Local access to all projects" },
                        None => {},
                    }
                }
                @if refresh.is_some() {
                    p #outdated .problem role="status" hidden { "Tideline does not answer, so this page may be out of date. It keeps trying." }
                }
                main { (content) }
            }
        }
    }
}
