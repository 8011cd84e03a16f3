//! What model files and banks are stored in: a magic number, a version, and a hash of the body.

use twox_hash::XxHash3_64;

use crate::{Error, Result, checksum};

pub(crate) struct Envelope {
    pub magic: [u8; 4],
    pub version: u8,
    /// How errors name the version, other data, and a wrong hash.
    pub version_name: &'static str,
    pub foreign: &'static str,
    pub damaged: &'static str,
}

impl Envelope {
    pub fn seal(&self, body: &[u8]) -> Vec<u8> {
        [&self.magic[..], &[self.version], &XxHash3_64::oneshot(body).to_le_bytes(), body].concat()
    }

    /// The body, which is not empty.
    pub fn open<'b>(&self, bytes: &'b [u8]) -> Result<&'b [u8]> {
        let rest = bytes.strip_prefix(&self.magic).ok_or(Error::Corrupt(self.foreign))?;
        let (&version, rest) = rest.split_first().ok_or(Error::Truncated)?;
        if version != self.version {
            return Err(Error::Unsupported { what: self.version_name, found: version.into() });
        }
        let (&hash, body) = rest.split_first_chunk().ok_or(Error::Truncated)?;
        let is_sound = checksum::agree(u64::from_le_bytes(hash), XxHash3_64::oneshot(body));
        if is_sound && !body.is_empty() { Ok(body) } else { Err(Error::Corrupt(self.damaged)) }
    }
}
