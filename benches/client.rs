//! An HTTP client that does little but write and read, since it shares the cores with what it measures.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;

use crate::Result;
use crate::server::TOKEN;

pub(crate) struct Client(BufReader<TcpStream>);

/// The bytes of a function's call.
pub(crate) fn request((function, input): &(&str, String)) -> String {
    format!(
        "POST /api/localExtension/v1/functions/{function} HTTP/1.1\r\nhost: bench\r\nauthorization: Bearer {TOKEN}\r\n\
         content-type: application/json\r\ncontent-length: {}\r\n\r\n{input}",
        input.len()
    )
}

impl Client {
    pub(crate) fn connect(address: &str) -> Result<Self> {
        let stream = TcpStream::connect(address)?;
        stream.set_nodelay(true)?;
        Ok(Self(BufReader::new(stream)))
    }

    /// Gives the answer's body. It fails unless the status is 200.
    pub(crate) fn send(&mut self, request: &str) -> Result<Vec<u8>> {
        self.0.get_mut().write_all(request.as_bytes())?;
        let mut head = String::with_capacity(256);
        while self.0.read_line(&mut head)? > "\r\n".len() {}
        head.make_ascii_lowercase();
        let length = head.lines().find_map(|line| line.strip_prefix("content-length: ")?.parse().ok());
        let mut body = vec![0; length.ok_or_else(|| format!("an answer has no length: {head}"))?];
        self.0.read_exact(&mut body)?;
        if head.starts_with("http/1.1 200") { Ok(body) } else { Err((head + &String::from_utf8_lossy(&body)).into()) }
    }
}
