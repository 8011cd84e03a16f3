//! When, where and how some rows were measured.

use std::time::SystemTime;

use anyhow::Result;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub struct Run {
    pub version: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub commit: Option<String>,
    pub date: String,
    pub cpu: String,
    pub backend: String,
    /// The command line.
    pub options: Vec<String>,
}

impl Run {
    pub fn now(commit: Option<String>) -> Result<Self> {
        Ok(Self {
            version: env!("CARGO_PKG_VERSION").to_owned(),
            commit,
            date: humantime::format_rfc3339_seconds(SystemTime::now()).to_string(),
            cpu: cpu(),
            backend: ranza::Backend::detect()?.to_string(),
            options: std::env::args_os().skip(1).map(|it| it.to_string_lossy().into()).collect(),
        })
    }
}

fn cpu() -> String {
    #[cfg(target_arch = "x86_64")]
    if let Some(brand) = raw_cpuid::CpuId::new().get_processor_brand_string() {
        return brand.as_str().trim().to_owned();
    }
    std::env::consts::ARCH.to_owned()
}
