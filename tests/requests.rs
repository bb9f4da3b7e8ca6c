//! Several calls in one request, through the host's own interface and real workers.

use std::sync::Arc;

use vcpx_host::{Archive, CallError, Host, Input, Limit, Limits, Request, Sources};
use vcpx_tables::Catalogue;

use crate::support::{VCPX, zip_of};

fn start(limits: &[(&str, &str)]) -> Arc<Host> {
    let mut chosen = Limits::default();
    limits.iter().for_each(|(name, value)| chosen.set(name, value).unwrap());
    Host::new(VCPX.into(), chosen).unwrap()
}

fn in_request<T>(host: &Arc<Host>, work: impl FnOnce(&mut Request<'_>) -> T) -> T {
    work(&mut host.try_admit().unwrap().begin("test", &Catalogue::default(), &mut |_| {}))
}

fn parse(host: &Arc<Host>, script: &str) -> Archive {
    in_request(host, |request| {
        request.parse(Sources::from_zip(&zip_of(&[("a.js", script)]), host.limits()).unwrap()).unwrap()
    })
}

fn call(request: &mut Request<'_>, archive: &Archive, function: &str) -> Result<String, Option<Limit>> {
    request.call(archive, function, Input::new(b"{}", &Limits::default()).unwrap()).map_err(|error| match error {
        CallError::Script(failure) => failure.limit,
        CallError::Host(error) => panic!("{error}"),
    })
}

#[test]
fn calls_share_their_archives_variables_within_a_request_only() {
    let host = start(&[]);
    let archives = [0, 10]
        .map(|start| parse(&host, &format!("var count = {start}; function NEXT() {{ return `${{++count}}`; }}")));
    for _ in 0..2 {
        let outputs =
            in_request(&host, |request| [0, 1, 0, 1].map(|index| call(request, &archives[index], "NEXT").unwrap()));
        assert_eq!(outputs, ["1", "11", "2", "12"]);
    }
}

#[test]
fn a_request_goes_on_after_a_limit_until_its_own_time_is_spent() {
    let host = start(&[("call_time", "1 s"), ("request_time", "1900 ms")]);
    let archive = parse(&host, "function SPIN() { for (;;); } function PING() { return '1'; }");
    let outcomes =
        in_request(&host, |request| ["SPIN", "PING", "SPIN", "PING"].map(|function| call(request, &archive, function)));
    assert_eq!(
        outcomes,
        [Err(Some(Limit::CallTime)), Ok("1".to_owned()), Err(Some(Limit::RequestTime)), Err(Some(Limit::RequestTime))]
    );
}
