//! The HTTP client, and one request sent through it.

use std::time::Duration;

use reqwest::Client;

use crate::{Api, Credentials, Error, Reply};

const TIMEOUT: Duration = Duration::from_secs(30);

pub(crate) fn client(credentials: &Credentials) -> Result<Client, Error> {
    if let Some(shared) = credentials.http.get() {
        return Ok(shared.clone());
    }
    // A redirect would take the token to whatever host it names.
    let builder = Client::builder().timeout(TIMEOUT).redirect(reqwest::redirect::Policy::none());
    let built = credentials.tls.apply(builder).build();
    let built = built.map_err(|error| Error::from_transport(Api::Keystone, &error))?;
    Ok(credentials.http.get_or_init(|| built).clone())
}

pub(crate) async fn exchange(
    api: Api,
    http: &Client,
    request: reqwest::Result<reqwest::Request>,
) -> Result<Reply, Error> {
    let attempt = async {
        let mut request = request?;
        request
            .headers_mut()
            .insert("accept", reqwest::header::HeaderValue::from_static("application/json"));
        let response = http.execute(request).await?;
        let (status, headers) = (response.status().as_u16(), response.headers().clone());
        Ok(Reply { status, headers, body: response.bytes().await?.into() })
    };
    attempt.await.map_err(|error| Error::from_transport(api, &error))
}
