//! Private keys, as the TLS library wants them.

use openssl::pkey::PKey;
use reqwest::Identity;

/// The private key in `pem` as PKCS #8, whichever form it has. `None` if there is none, or it
/// needs a passphrase.
pub fn private_key(pem: &[u8]) -> Option<Vec<u8>> {
    // Without a callback, OpenSSL would ask for the passphrase on the terminal.
    PKey::private_key_from_pem_callback(pem, |_| Ok(0)).ok()?.private_key_to_pem_pkcs8().ok()
}

/// What a client shows. Without a `key`, it is looked for beside the certificate.
pub fn client_identity(certificate: &[u8], key: Option<&[u8]>) -> Option<Identity> {
    Identity::from_pkcs8_pem(certificate, &private_key(key.unwrap_or(certificate))?).ok()
}
