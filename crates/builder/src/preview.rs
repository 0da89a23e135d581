//! The preview server: a static host with ranges and gzip, for this machine alone.

use std::fs::File;
use std::io::{Cursor, Read, Seek, SeekFrom, Write};
use std::net::{IpAddr, TcpListener};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Result;
use flate2::Compression;
use flate2::write::GzEncoder;
use http_body_util::Full;
use hyper::body::Bytes;
use hyper::header::{self, HeaderName};
use hyper::http::request::Parts;
use hyper::http::uri::Authority;
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper::{Method, Request, StatusCode};
use hyper_util::rt::TokioIo;
use percent_encoding::percent_decode_str;

use crate::site::{Content, PAGE};

type Response = hyper::Response<Full<Bytes>>;

/// What is served.
pub(crate) enum Root {
    /// The files under this canonical path, but for hidden ones and links that lead out.
    Folder(PathBuf),
    Site(Vec<(String, Content)>),
}

/// Answers requests until the process is stopped.
pub(crate) fn serve(listener: TcpListener, root: Root) -> Result<()> {
    let root = Arc::new(root);
    listener.set_nonblocking(true)?;
    tokio::runtime::Builder::new_current_thread().enable_io().build()?.block_on(async {
        let listener = tokio::net::TcpListener::from_std(listener)?;
        loop {
            // A client that gives up is no reason to stop.
            let Ok((stream, _)) = listener.accept().await else { continue };
            _ = stream.set_nodelay(true);
            let root = Arc::clone(&root);
            let service = service_fn(move |request: Request<_>| {
                let (root, request) = (Arc::clone(&root), request.into_parts().0);
                tokio::task::spawn_blocking(move || {
                    root.respond(&request)
                        .unwrap_or_else(|error| plain(StatusCode::INTERNAL_SERVER_ERROR, &error.to_string()))
                })
            });
            tokio::spawn(http1::Builder::new().serve_connection(TokioIo::new(stream), service));
        }
    })
}

impl Root {
    fn respond(&self, request: &Parts) -> Result<Response> {
        if !field(request, header::HOST).is_none_or(is_loopback) {
            return Ok(plain(StatusCode::FORBIDDEN, "this server answers only to localhost"));
        }
        if !matches!(request.method, Method::GET | Method::HEAD) {
            return Ok(plain(StatusCode::METHOD_NOT_ALLOWED, "only GET and HEAD are served"));
        }
        let path = percent_decode_str(request.uri.path()).decode_utf8_lossy();
        let page = if path.ends_with('/') { PAGE } else { "" };
        let name = format!("{}{page}", path.trim_start_matches('/'));
        match self {
            Self::Site(files) => match files.iter().find(|(other, _)| *other == name) {
                Some((_, Content::Bytes(bytes))) => return send(request, &name, Cursor::new(bytes)),
                Some((_, Content::File(path))) => return send(request, &name, File::open(path)?),
                None => {}
            },
            Self::Folder(folder) => match inside(folder, &name) {
                Some(path) if path.is_file() => return send(request, &name, File::open(path)?),
                // A page's relative links need the slash.
                Some(path) if path.join(PAGE).is_file() && page.is_empty() => {
                    let location =
                        format!("./{}/", request.uri.path().rsplit('/').next().unwrap_or_default());
                    let redirect = hyper::Response::builder().status(StatusCode::FOUND);
                    return Ok(redirect.header(header::LOCATION, location).body(Full::default())?);
                }
                _ => {}
            },
        }
        Ok(plain(StatusCode::NOT_FOUND, "no such file"))
    }
}

/// Any site can point its own name at 127.0.0.1, and could then read the folder.
fn is_loopback(host: &str) -> bool {
    host.parse::<Authority>().is_ok_and(|authority| {
        let name = authority.host().trim_matches(['[', ']']).to_ascii_lowercase();
        name.rsplit('.').next() == Some("localhost")
            || name.parse::<IpAddr>().is_ok_and(|ip| ip.is_loopback())
    })
}

fn inside(folder: &Path, name: &str) -> Option<PathBuf> {
    let hidden = name.split(['/', '\\']).any(|part| part.starts_with('.'));
    folder.join(name).canonicalize().ok().filter(|path| !hidden && path.starts_with(folder))
}

fn send(request: &Parts, name: &str, mut content: impl Read + Seek) -> Result<Response> {
    let length = content.seek(SeekFrom::End(0))?;
    let (media_type, compressible) = media_type(name);
    let mut response = hyper::Response::builder()
        .header(header::CONTENT_TYPE, media_type)
        .header(header::ACCEPT_RANGES, "bytes")
        .header(header::CACHE_CONTROL, "no-store")
        .header(header::X_CONTENT_TYPE_OPTIONS, "nosniff");

    // HTTP lets a server ignore a header that is malformed or lists several ranges.
    let asked =
        field(request, header::RANGE).and_then(|text| http_range_header::parse_range_header(text).ok());
    let asked =
        asked.map(|asked| asked.validate(length).unwrap_or_default()).filter(|ranges| ranges.len() <= 1);
    let mut part = 0..length;
    if let Some(ranges) = &asked {
        let Some((first, last)) = ranges.first().map(|range| range.clone().into_inner()) else {
            let refusal = response.status(StatusCode::RANGE_NOT_SATISFIABLE);
            return Ok(refusal
                .header(header::CONTENT_RANGE, format!("bytes */{length}"))
                .body(Full::default())?);
        };
        part = first..last + 1;
        response = response.status(StatusCode::PARTIAL_CONTENT);
        response = response.header(header::CONTENT_RANGE, format!("bytes {first}-{last}/{length}"));
    }

    let mut body = Vec::new();
    content.seek(SeekFrom::Start(part.start))?;
    content.take(part.end - part.start).read_to_end(&mut body)?;
    let takes_gzip = field(request, header::ACCEPT_ENCODING).is_some_and(|codings| codings.contains("gzip"));
    if compressible && takes_gzip && asked.is_none() {
        let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
        encoder.write_all(&body)?;
        body = encoder.finish()?;
        response = response.header(header::CONTENT_ENCODING, "gzip");
    }
    Ok(response.body(body.into())?)
}

/// A file's media type, and whether gzip helps it.
fn media_type(name: &str) -> (&'static str, bool) {
    match name.rsplit('.').next().unwrap_or_default().to_ascii_lowercase().as_str() {
        "html" | "htm" => ("text/html; charset=utf-8", true),
        "js" | "mjs" => ("text/javascript; charset=utf-8", true),
        "css" => ("text/css; charset=utf-8", true),
        "txt" | "md" | "csv" | "toml" => ("text/plain; charset=utf-8", true),
        "json" | "map" => ("application/json", true),
        "wasm" => ("application/wasm", true),
        "svg" => ("image/svg+xml", true),
        "png" => ("image/png", false),
        "jpg" | "jpeg" => ("image/jpeg", false),
        _ => ("application/octet-stream", false),
    }
}

fn field(request: &Parts, name: HeaderName) -> Option<&str> {
    request.headers.get(name).map(|value| value.to_str().unwrap_or_default())
}

fn plain(status: StatusCode, message: &str) -> Response {
    let mut response = Response::new(format!("{message}\n").into());
    *response.status_mut() = status;
    response
}
