//! The URLs that OpenStack's services have for MariaDB. sqlx has other names for their options,
//! and would ignore them, and so connect without checking the server's certificate.

use std::collections::BTreeMap;

use url::Url;

use crate::BadUrl;

/// Each option that names a file, and its name in sqlx.
const FILES: [(&str, &str); 4] = [
    ("ssl_ca", "ssl-ca"),
    ("ssl_cert", "ssl-cert"),
    ("ssl_key", "ssl-key"),
    ("unix_socket", "socket"),
];

/// Options by name, with `_` for `-`. Each is removed as it is read.
struct Options(BTreeMap<String, String>);

/// Keeps only the options that say how to reach the server. The store sets its own `charset`.
pub(crate) fn for_sqlx(mut url: Url) -> Result<Url, BadUrl> {
    // Otherwise a part of the password would be taken for a name, which errors show.
    if url.fragment().is_some() || url.path().contains('@') || is_split_at_query(&url) {
        return Err(BadUrl("must have %23, %2F and %3F for #, / and ? in its password".into()));
    }
    if url.path().trim_matches('/').is_empty() {
        return Err(BadUrl("must name a database, as in mysql://user:password@host/name".into()));
    }
    let mut options = Options::of(&url)?;
    let mode = options.tls_mode()?;
    url.set_query(None);
    url.query_pairs_mut().append_pair("ssl-mode", &mode);
    for (name, sqlx_name) in FILES {
        if let Some(path) = options.0.remove(name) {
            url.query_pairs_mut().append_pair(sqlx_name, &path);
        }
    }
    if let Some(name) = options.0.keys().find(|name| name.starts_with("ssl")) {
        return Err(BadUrl(format!("has the option {name}, which is not supported")));
    }
    url.set_scheme("mysql").map_err(|()| BadUrl("must name a host".into()))?;
    Ok(url)
}

fn is_split_at_query(url: &Url) -> bool {
    url.password().is_none() && url.query().is_some_and(|query| query.contains('@'))
}

impl Options {
    /// Those of the URL, and for TLS those of its `read_default_file`.
    fn of(url: &Url) -> Result<Self, BadUrl> {
        let pairs = url.query_pairs().map(|(name, value)| (name.replace('-', "_"), value.into()));
        let mut options: BTreeMap<String, String> = pairs.collect();
        let Some(path) = options.remove("read_default_file") else { return Ok(Self(options)) };
        let text = std::fs::read_to_string(&path)
            .map_err(|error| BadUrl(format!("names {path}, which cannot be read: {error}")))?;
        let group = options.remove("read_default_group").unwrap_or_else(|| "client".into());
        let lines = text.trim_start_matches('\u{feff}').lines();
        let lines = lines.map(|line| line.split_once(" #").map_or(line, |(kept, _)| kept).trim());
        let lines = lines.skip_while(|line| *line != format!("[{group}]"));
        for line in lines.skip(1).take_while(|line| !line.starts_with('[')) {
            let (name, value) = line.split_once('=').unwrap_or((line, "true"));
            let name = name.trim().replace('-', "_");
            if ["ssl", "ssl_ca", "ssl_cert", "ssl_key"].contains(&name.as_str()) {
                options.entry(name).or_insert(value.trim().trim_matches(['"', '\'']).into());
            }
        }
        Ok(Self(options))
    }

    fn flag(&mut self, name: &str) -> Result<Option<bool>, BadUrl> {
        match self.0.remove(name).map(|value| value.to_ascii_lowercase()).as_deref() {
            None => Ok(None),
            Some("true" | "yes" | "on" | "1") => Ok(Some(true)),
            Some("false" | "no" | "off" | "0") => Ok(Some(false)),
            Some(_) => Err(BadUrl(format!("must have true or false for {name}"))),
        }
    }

    /// A CA means that the certificate and its host name are checked, unless an option says not to.
    fn tls_mode(&mut self) -> Result<String, BadUrl> {
        let [has_ca, has_certificate] = ["ssl_ca", "ssl_cert"].map(|key| self.0.contains_key(key));
        let checks_chain = self.flag("ssl_verify_cert")?.unwrap_or(has_ca);
        let checks_name = self.flag("ssl_verify_identity")?.or(self.flag("ssl_check_hostname")?);
        let is_required = self.flag("ssl")? == Some(true) || has_ca || has_certificate;
        let modes = [
            (self.flag("ssl_disabled")? == Some(true), "DISABLED"),
            (checks_name.unwrap_or(has_ca && checks_chain), "VERIFY_IDENTITY"),
            (checks_chain, "VERIFY_CA"),
            (is_required, "REQUIRED"),
        ];
        let implied = modes.iter().find(|(holds, _)| *holds).map_or("PREFERRED", |(_, mode)| mode);
        Ok(self.0.remove("ssl_mode").unwrap_or_else(|| implied.to_owned()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn translated(options: &str) -> String {
        let url = format!("mysql+pymysql://me:p%40ss@db:3307/tideline?{options}");
        let url = for_sqlx(url.parse().unwrap()).unwrap().to_string();
        url.strip_prefix("mysql://me:p%40ss@db:3307/tideline?ssl-mode=").unwrap().to_owned()
    }

    #[test]
    fn the_options_of_pymysql_become_those_of_sqlx() {
        for (options, expected) in [
            ("charset=utf8&plugin=dbcounter", "PREFERRED"),
            ("ssl_ca=ca.pem", "VERIFY_IDENTITY&ssl-ca=ca.pem"),
            ("ssl_ca=ca.pem&ssl_check_hostname=False", "VERIFY_CA&ssl-ca=ca.pem"),
            ("ssl_ca=ca.pem&ssl_verify_cert=false", "REQUIRED&ssl-ca=ca.pem"),
            ("charset=utf8&ssl_verify_cert=true", "VERIFY_CA"),
            ("ssl_cert=a&ssl_key=b", "REQUIRED&ssl-cert=a&ssl-key=b"),
            ("ssl-mode=REQUIRED&ssl-ca=ca.pem", "REQUIRED&ssl-ca=ca.pem"),
            ("ssl_disabled=1&unix_socket=/s", "DISABLED&socket=%2Fs"),
        ] {
            assert_eq!(translated(options), expected, "{options}");
        }
    }

    #[test]
    fn an_option_file_gives_the_tls_options_of_one_group() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let text = "[mysqld]\nssl-ca=server\n[client]\nssl-ca = \"ours\"\n[other]\nssl\n";
        std::fs::write(&file, text).unwrap();
        let option = format!("read_default_file={}", file.path().display());
        assert_eq!(translated(&option), "VERIFY_IDENTITY&ssl-ca=ours");
        assert_eq!(translated(&format!("{option}&ssl_ca=url")), "VERIFY_IDENTITY&ssl-ca=url");
        assert_eq!(translated(&format!("{option}&read_default_group=other")), "REQUIRED");
        std::fs::write(&file, "\u{feff}[client] # ours\r\nssl-ca = ca.pem # new\r\n").unwrap();
        assert_eq!(translated(&option), "VERIFY_IDENTITY&ssl-ca=ca.pem");
    }
}
