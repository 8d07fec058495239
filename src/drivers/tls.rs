//! Which certificate a camera must show. There is no way to accept just any.

use std::sync::Arc;

use rustls::client::WebPkiServerVerifier;
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::crypto::{self, CryptoProvider};
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::{ClientConfig, DigitallySignedStruct, Error, RootCertStore, SignatureScheme};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Trust {
    System,
    Authorities(Vec<CertificateDer<'static>>),
    /// A certificate's SHA-256 in lower-case hex. Most cameras sign their own, for a name that they do not have.
    Fingerprint(String),
}

#[expect(
    deprecated,
    reason = "ring lacks post-quantum algorithms, but builds with only a C compiler"
)]
pub(crate) fn provider() -> Arc<CryptoProvider> {
    Arc::new(crypto::ring::default_provider())
}

impl Trust {
    pub(super) fn client_config(&self) -> Result<ClientConfig, Error> {
        let provider = provider();
        let (authorities, pinned) = match self {
            Self::System => (rustls_native_certs::load_native_certs().certs, None),
            Self::Authorities(certificates) => (certificates.clone(), None),
            Self::Fingerprint(pinned) => (Vec::new(), Some(pinned.clone())),
        };
        let mut roots = RootCertStore::empty();
        roots.add_parsable_certificates(authorities);
        let chains = WebPkiServerVerifier::builder_with_provider(roots.into(), provider.clone())
            .build()
            .ok();
        let verifier = Arc::new(Verifier {
            chains,
            pinned,
            provider: provider.clone(),
        });
        let builder =
            ClientConfig::builder_with_provider(provider).with_safe_default_protocol_versions()?;
        Ok(builder
            .dangerous()
            .with_custom_certificate_verifier(verifier)
            .with_no_client_auth())
    }
}

#[derive(Debug)]
struct Verifier {
    /// Checks chains of certificates; `None` without any authority.
    chains: Option<Arc<WebPkiServerVerifier>>,
    pinned: Option<String>,
    provider: Arc<CryptoProvider>,
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        let digest = ring::digest::digest(&ring::digest::SHA256, certificate);
        let fingerprint: String = digest
            .as_ref()
            .iter()
            .map(|byte| format!("{byte:02x}"))
            .collect();
        let verified = match (&self.pinned, &self.chains) {
            (Some(pinned), _) if *pinned == fingerprint => Ok(ServerCertVerified::assertion()),
            (Some(_), _) => Err("not the configured certificate".into()),
            (None, Some(chains)) => chains
                .verify_server_cert(certificate, intermediates, name, ocsp, now)
                .map_err(|error| error.to_string()),
            (None, None) => Err("no certificate authority is known".into()),
        };
        verified.map_err(|why| {
            Error::General(format!(
                "if this is your camera, set driver.fingerprint = \"{fingerprint}\" ({why})"
            ))
        })
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        crypto::verify_tls12_signature(
            message,
            certificate,
            signature,
            &self.provider.signature_verification_algorithms,
        )
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        crypto::verify_tls13_signature(
            message,
            certificate,
            signature,
            &self.provider.signature_verification_algorithms,
        )
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.provider
            .signature_verification_algorithms
            .supported_schemes()
    }
}
