//! Settings that hold for one invocation, and are not stored with the run.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;

use super::{Request, Value};
use crate::error::require;

#[derive(Clone, Debug)]
pub struct Session {
    pub out: Option<PathBuf>,
    pub init: Option<PathBuf>,
    pub overwrite: bool,
    pub max_wall_time: Option<Duration>,
    pub self_check: bool,
}

impl Session {
    pub fn resolve(request: &Request) -> Result<Self> {
        let path = |value: &Value| {
            require!(!value.text.is_empty(), "{} is empty. Give a path", value.origin);
            Ok(PathBuf::from(&value.text))
        };
        Ok(Self {
            out: request.read("out", path)?,
            init: request.read("init", path)?,
            overwrite: request.read("overwrite", Value::switch)?.unwrap_or(false),
            max_wall_time: request
                .read("max_wall_time", Value::seconds)?
                .map(Duration::from_secs_f64),
            self_check: !request.read("no_self_check", Value::switch)?.unwrap_or(false),
        })
    }
}
