//! End-to-end tests that drive the real binary.
#![cfg(test)]

mod administration;
mod archives;
mod backup;
#[cfg(target_os = "linux")]
mod cluster;
mod command_line;
mod commerce;
mod configuration;
mod decimal;
mod declarations;
mod engine_state;
mod example;
mod isolation;
mod kit;
mod language;
mod library;
mod lifecycle;
#[cfg(unix)]
mod manual;
mod pricing;
mod records;
mod repairs;
mod replication;
mod requests;
mod routes;
mod runaways;
mod sap_object;
mod served_tables;
mod support;
