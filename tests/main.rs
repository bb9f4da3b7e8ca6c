//! End-to-end tests that drive the real binary.
#![cfg(test)]

mod archives;
mod command_line;
mod example;
mod isolation;
mod language;
mod lifecycle;
mod requests;
mod routes;
mod runaways;
mod sap_object;
mod served_tables;
mod support;
