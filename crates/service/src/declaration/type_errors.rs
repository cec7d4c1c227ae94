//! A value of the wrong type, in an operator's words and not in Rust's.

/// Names the key at fault, as in `max_size must be a whole number, not "ten"`.
pub fn describe_error(error: &serde_path_to_error::Error<serde_json::Error>) -> String {
    let (inner, path) = (error.inner(), error.path().to_string());
    let (key, whole) = (if path == "." { "the request" } else { &path }, inner.to_string());
    let place = format!(" at line {} column {}", inner.line(), inner.column());
    let wrong =
        ["invalid type: ", "invalid value: ", "unknown variant "].into_iter().find_map(|start| {
            whole
                .strip_suffix(&place)
                .unwrap_or(&whole)
                .strip_prefix(start)?
                .rsplit_once(", expected ")
        });
    match wrong {
        Some((found, wanted)) => {
            format!("{key} must be {}, not {}", type_name(wanted, found), value(found))
        }
        None => format!("{key}: {whole}"),
    }
}

fn type_name(wanted: &str, found: &str) -> String {
    match wanted {
        "u32" | "u64" if found.starts_with("integer") => {
            "a whole number from 0 to 4294967295".to_owned()
        }
        "u32" | "u64" => "a whole number".to_owned(),
        "f64" => "a number".to_owned(),
        "a boolean" => "true or false".to_owned(),
        "a string" => "text".to_owned(),
        "a sequence" => "a list".to_owned(),
        _ if wanted.starts_with("struct ") => "a map".to_owned(),
        choices => choices.replace('`', ""),
    }
}

fn value(found: &str) -> &str {
    match found {
        "sequence" => "a list",
        "map" => "a map",
        _ => {
            let quoted = || Some(found.strip_suffix('`')?.split_once('`')?.1);
            found.strip_prefix("string ").or_else(quoted).unwrap_or(found)
        }
    }
}
