//! A web server on loopback for the files of a folder, which can misbehave. It also answers the few
//! S3 requests that publishing makes, with each subfolder as a bucket.
#![allow(clippy::unwrap_used, dead_code, reason = "its users each need a part of it")]

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    /// Hangs up halfway through the body.
    Cut,
    WrongByte,
    IgnoreRanges,
    /// Answers 503.
    Busy,
    /// Answers 403 with the whole request, much as S3 does.
    Deny,
    Delay(Duration),
}

/// A request that was answered.
#[derive(Clone, Debug)]
pub struct Seen {
    pub method: String,
    pub path: String,
    /// Of the request's body and the reply's.
    pub bytes: usize,
    pub during: (Instant, Instant),
}

type Plan = Box<dyn FnMut(&str, &str) -> Option<Fault> + Send>;

struct Shared {
    root: PathBuf,
    plan: Mutex<Plan>,
    seen: Mutex<Vec<Seen>>,
    stopped: AtomicBool,
}

pub struct Server {
    /// As `127.0.0.1:PORT`.
    pub host: String,
    shared: Arc<Shared>,
}

impl Server {
    pub fn new(root: &Path) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let shared = Arc::new(Shared {
            root: root.into(),
            plan: Mutex::new(Box::new(|_, _| None)),
            seen: Mutex::default(),
            stopped: AtomicBool::new(false),
        });
        let server =
            Self { host: listener.local_addr().unwrap().to_string(), shared: shared.clone() };
        std::thread::spawn(move || {
            for stream in listener.incoming().flatten().take_while(|_| !shared.stopped.load(SeqCst))
            {
                let shared = shared.clone();
                std::thread::spawn(move || shared.serve(stream));
            }
        });
        server
    }

    pub fn url(&self, folder: &str) -> String {
        format!("http://{}/{folder}", self.host)
    }

    /// `plan` is given each request's method and path.
    pub fn misbehave(&self, plan: impl FnMut(&str, &str) -> Option<Fault> + Send + 'static) {
        *self.shared.plan.lock().unwrap() = Box::new(plan);
    }

    /// The requests since the last call.
    pub fn seen(&self) -> Vec<Seen> {
        std::mem::take(&mut self.shared.seen.lock().unwrap())
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.shared.stopped.store(true, SeqCst);
        let _ = TcpStream::connect(&self.host);
    }
}

/// The longest chain of requests in which each began after the one before had ended.
pub fn round_trips(seen: &[Seen]) -> usize {
    let mut spans: Vec<_> = seen.iter().map(|seen| seen.during).collect();
    spans.sort_by_key(|span| span.1);
    let mut last = None;
    spans
        .iter()
        .filter(|span| {
            last.is_none_or(|end| span.0 >= end) && {
                last = Some(span.1);
                true
            }
        })
        .count()
}

struct Reply {
    status: u16,
    headers: String,
    body: Vec<u8>,
}

fn reply(status: u16, body: impl Into<Vec<u8>>) -> Reply {
    Reply { status, headers: String::new(), body: body.into() }
}

fn header<'a>(head: &'a str, name: &str) -> Option<&'a str> {
    let mut fields = head.lines().filter_map(|line| line.split_once(": "));
    fields.find(|field| field.0.eq_ignore_ascii_case(name)).map(|field| field.1)
}

fn get(path: &Path, range: Option<&str>) -> io::Result<Reply> {
    let Some((first, last)) = range.and_then(|range| range.strip_prefix("bytes=")?.split_once('-'))
    else {
        return std::fs::read(path).map(|bytes| reply(200, bytes));
    };
    let (mut file, mut body) = (std::fs::File::open(path)?, Vec::new());
    let (first, length) = (first.parse::<u64>().unwrap(), file.metadata()?.len());
    if first >= length {
        return Ok(reply(416, ""));
    }
    let last = last.parse::<u64>().unwrap().min(length - 1);
    io::Seek::seek(&mut file, io::SeekFrom::Start(first))?;
    file.take(last + 1 - first).read_to_end(&mut body)?;
    Ok(Reply {
        headers: format!("Content-Range: bytes {first}-{last}/{length}\r\n"),
        ..reply(206, body)
    })
}

fn list(bucket: &Path, query: &str) -> Reply {
    let prefix = query.split('&').find_map(|pair| pair.strip_prefix("prefix=")).unwrap_or_default();
    let (prefix, mut body) = (prefix.replace("%2F", "/"), String::from("<ListBucketResult>"));
    for entry in bucket.join(&prefix).read_dir().into_iter().flatten().flatten() {
        let (name, size) =
            (entry.file_name().into_string().unwrap(), entry.metadata().unwrap().len());
        body += &format!(
            "<Contents><Key>{prefix}{name}</Key><Size>{size}</Size>\
             <LastModified>2020-01-01T00:00:00Z</LastModified></Contents>"
        );
    }
    reply(200, body + "</ListBucketResult>")
}

fn remove(bucket: &Path, request: &[u8]) -> Reply {
    let mut body = String::from("<DeleteResult>");
    for key in str::from_utf8(request).unwrap().split("<Key>").skip(1) {
        let key = key.split_once('<').unwrap().0;
        let _ = std::fs::remove_file(bucket.join(key));
        body += &format!("<Deleted><Key>{key}</Key></Deleted>");
    }
    reply(200, body + "</DeleteResult>")
}

impl Shared {
    fn serve(&self, stream: TcpStream) -> io::Result<()> {
        stream.set_nodelay(true)?;
        let mut stream = BufReader::new(stream);
        loop {
            let mut head = String::new();
            while !head.ends_with("\r\n\r\n") {
                if stream.read_line(&mut head)? == 0 {
                    return Ok(());
                }
            }
            let start = Instant::now();
            let mut body =
                vec![0; header(&head, "content-length").map_or(0, |n| n.parse().unwrap())];
            stream.read_exact(&mut body)?;
            let [method, target, ..] = head.split(' ').collect::<Vec<_>>()[..] else {
                return Ok(());
            };
            let (path, query) = target.split_once('?').unwrap_or((target, ""));
            let (file, fault) =
                (self.root.join(&path[1..]), self.plan.lock().unwrap()(method, path));
            let range = header(&head, "range").filter(|_| fault != Some(Fault::IgnoreRanges));
            let mut answer = match (fault, method) {
                (Some(Fault::Busy), _) => reply(503, ""),
                (Some(Fault::Deny), _) => {
                    reply(403, format!("<Error><Code>AccessDenied</Code>{head}</Error>"))
                }
                (_, "GET") if query.contains("list-type") => list(&file, query),
                (_, "GET") => get(&file, range).unwrap_or_else(|_| reply(404, "")),
                (_, "POST") => remove(&file, &body),
                (_, "PUT") => {
                    std::fs::create_dir_all(file.parent().unwrap())?;
                    std::fs::write(&file, &body)?;
                    Reply { headers: "ETag: \"1\"\r\n".into(), ..reply(200, "") }
                }
                _ => reply(405, ""),
            };
            let length = answer.body.len();
            match fault {
                Some(Fault::Cut) => answer.body.truncate(length / 2),
                Some(Fault::WrongByte) => {
                    answer.body.iter_mut().skip(length / 2).take(1).for_each(|b| *b ^= 4)
                }
                Some(Fault::Delay(time)) => std::thread::sleep(time),
                _ => {}
            }
            let (method, path, bytes) =
                (method.into(), path.into(), body.len() + answer.body.len());
            self.seen.lock().unwrap().push(Seen {
                method,
                path,
                bytes,
                during: (start, Instant::now()),
            });
            let Reply { status, headers, body } = answer;
            let head = format!("HTTP/1.1 {status} X\r\nContent-Length: {length}\r\n{headers}\r\n");
            stream.get_mut().write_all(&[head.as_bytes(), &body].concat())?;
            if fault == Some(Fault::Cut) {
                return Ok(());
            }
        }
    }
}
