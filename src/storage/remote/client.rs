//! Blocking requests to a bucket or a web server, with `object_store`'s credentials and retries.
//!
//! They run on a thread of the client's own, so the caller may be in an async runtime or in none.

use std::collections::HashMap;
use std::io;
use std::mem::ManuallyDrop;
use std::ops::Range;
use std::sync::{Arc, mpsc};

use arc_swap::ArcSwap;
use futures_util::{StreamExt, TryStreamExt, stream};
use object_store::aws::{AmazonS3Builder, AmazonS3ConfigKey};
use object_store::http::HttpBuilder;
use object_store::path::Path as Key;
use object_store::{Attribute, ClientConfigKey, GetOptions, ObjectStore, PutOptions};
use tokio::runtime::Runtime;
use url::Url;

use super::failure::Secrets;
use crate::error::{ErrorKind, Result};
use crate::storage::address::Address;
use crate::system::fork::Process;

/// The requests of one call that are under way at once.
const AT_ONCE: usize = 16;
/// How often a reply may break off. `object_store` resumes only those that have an `ETag`.
const TRIES: usize = 3;

/// Where the files are, and how to get at them.
struct Source {
    url: Url,
    settings: Vec<(String, String)>,
}

/// What a forked child cannot use, since it has neither the thread nor its own connections.
struct Session {
    objects: ManuallyDrop<Arc<dyn ObjectStore>>,
    runtime: Option<Runtime>,
    owner: Process,
}

impl Drop for Session {
    fn drop(&mut self) {
        let runtime = self.runtime.take();
        if !self.owner.is_current() {
            return std::mem::forget(runtime);
        }
        // The stand-in holds nothing, and lets the real store be dropped.
        let empty = Arc::new(object_store::memory::InMemory::new());
        drop(std::mem::replace(&mut *self.objects, empty));
        // Waiting for the thread is forbidden inside the caller's runtime.
        runtime.into_iter().for_each(Runtime::shutdown_background);
    }
}

impl Source {
    fn is_bucket(&self) -> bool {
        self.url.scheme() == "s3"
    }

    fn objects(&self) -> object_store::Result<Arc<dyn ObjectStore>> {
        if !self.is_bucket() {
            let mut builder = HttpBuilder::new().with_url(self.url.as_str());
            let plain = self.url.scheme() == "http";
            builder = builder.with_config(ClientConfigKey::AllowHttp, plain.to_string());
            for (key, value) in &self.settings {
                builder = builder.with_config(key.parse()?, value);
            }
            return Ok(Arc::new(builder.build()?));
        }
        let bucket = self.url.host_str().unwrap_or_default();
        let mut builder = AmazonS3Builder::from_env().with_bucket_name(bucket);
        // Only an endpoint that the user has named can be plain HTTP.
        if std::env::var_os("AWS_ALLOW_HTTP").is_none() {
            builder = builder.with_allow_http(true);
        }
        for (key, value) in &self.settings {
            builder = builder.with_config(key.parse::<AmazonS3ConfigKey>()?, value);
        }
        Ok(Arc::new(builder.build()?))
    }

    fn secrets(&self) -> Secrets {
        let is_secret = |name: &str| {
            let name = name.to_ascii_lowercase();
            ["key", "secret", "token", "proxy"].iter().any(|word| name.contains(word))
        };
        let text = |(name, value): (std::ffi::OsString, std::ffi::OsString)| {
            name.into_string().ok().zip(value.into_string().ok())
        };
        let variables = std::env::vars_os().filter_map(text).filter(|v| v.0.starts_with("AWS_"));
        let mut secrets = Secrets::default();
        for (name, value) in variables.chain(self.settings.iter().cloned()) {
            secrets.add(if is_secret(&name) { &value } else { "" });
        }
        let parts = [Some(self.url.username()), self.url.password(), self.url.query()];
        parts.into_iter().flatten().for_each(|part| secrets.add(part));
        secrets
    }

    fn connect(&self, secrets: &Secrets) -> io::Result<Arc<Session>> {
        // This leaves a provider alone that the program has chosen.
        #[allow(deprecated, reason = "the other provider adds minutes of C to every build")]
        let _ = rustls::crypto::ring::default_provider().install_default();
        let mut builder = tokio::runtime::Builder::new_multi_thread();
        let runtime = builder.worker_threads(1).thread_name("pspdb-remote").enable_all();
        let objects = ManuallyDrop::new(self.objects().map_err(|error| secrets.explain(&error))?);
        Ok(Arc::new(Session {
            objects,
            runtime: Some(runtime.build()?),
            owner: Process::current(),
        }))
    }
}

/// The files of one folder of a bucket or a web server.
pub(crate) struct Client {
    source: Source,
    folder: Key,
    secrets: Secrets,
    session: ArcSwap<Session>,
}

/// Some bytes of a file.
pub(super) struct Part {
    pub start: usize,
    pub bytes: Vec<u8>,
}

async fn get(
    objects: &dyn ObjectStore,
    key: &Key,
    range: Option<Range<u64>>,
) -> object_store::Result<Part> {
    let mut tries = 1;
    loop {
        let reply = objects.get_opts(key, GetOptions::new().with_range(range.clone())).await?;
        let start = reply.range.start as usize;
        // The body is read as it comes, and not into as much memory as the server announces.
        let gather = reply.into_stream().try_fold(Vec::new(), |mut all, bytes| async move {
            all.extend_from_slice(&bytes);
            Ok(all)
        });
        match gather.await {
            Err(_) if tries < TRIES => tries += 1,
            body => return body.map(|bytes| Part { start, bytes }),
        }
    }
}

impl Client {
    /// Makes no request yet.
    pub fn new(address: Address, settings: &[(String, String)]) -> Result<Self> {
        let refuse = |why: &dyn std::fmt::Display| address.refusal(ErrorKind::Options, why);
        let mut url = Url::parse(address.text).map_err(|cause| refuse(&cause))?;
        let folder = match url.scheme() {
            "s3" if !url.has_host() => return Err(refuse(&"it names no bucket")),
            "s3" if !url.username().is_empty() || url.query().is_some() => {
                let why = "a bucket's keys belong in AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY";
                return Err(refuse(&why));
            }
            "s3" => Key::from_url_path(url.path()).map_err(|_| refuse(&"its path is not valid"))?,
            "http" | "https" => {
                let _ = url.path_segments_mut().map(|mut path| _ = path.pop_if_empty());
                Key::default()
            }
            _ => return Err(refuse(&"an address starts with s3://, http:// or https://")),
        };
        let source = Source { url, settings: settings.to_vec() };
        let secrets = source.secrets();
        let session = source.connect(&secrets).map_err(|cause| refuse(&cause))?;
        Ok(Self { source, folder, secrets, session: ArcSwap::new(session) })
    }

    pub fn is_bucket(&self) -> bool {
        self.source.is_bucket()
    }

    fn key(&self, name: &str) -> Key {
        self.folder.clone().join(name)
    }

    fn run<T: Send + 'static, F>(
        &self,
        work: impl FnOnce(Arc<dyn ObjectStore>) -> F,
    ) -> io::Result<T>
    where
        F: Future<Output = object_store::Result<T>> + Send + 'static,
    {
        let mut session = self.session.load_full();
        if !session.owner.is_current() {
            session = self.source.connect(&self.secrets)?;
            self.session.store(session.clone());
        }
        let (work, (sender, receiver)) = (work(Arc::clone(&session.objects)), mpsc::channel());
        if let Some(runtime) = &session.runtime {
            runtime.spawn(async move { _ = sender.send(work.await) });
        }
        let outcome = receiver.recv().map_err(|_| io::Error::other("the request was abandoned"))?;
        outcome.map_err(|error| self.secrets.explain(&error))
    }

    pub fn read(&self, name: &str) -> io::Result<Vec<u8>> {
        let key = self.key(name);
        self.run(|objects| async move { Ok(get(&*objects, &key, None).await?.bytes) })
    }

    /// A part for each range, all fetched at once. A server that ignores ranges gives one part,
    /// which is the whole file.
    pub(super) fn read_ranges(
        &self,
        name: &str,
        ranges: Vec<Range<usize>>,
    ) -> io::Result<Vec<Part>> {
        let key = self.key(name);
        self.run(|objects| async move {
            let one = |range: Range<usize>| {
                get(&*objects, &key, Some(range.start as u64..range.end as u64))
            };
            match stream::iter(ranges).map(one).buffered(AT_ONCE).try_collect().await {
                Err(object_store::Error::NotSupported { .. }) => {
                    Ok(vec![get(&*objects, &key, None).await?])
                }
                parts => parts,
            }
        })
    }

    /// Creates or replaces a file in one step. Caches are told whether it may be replaced.
    pub fn write(&self, name: &str, bytes: Vec<u8>, is_final: bool) -> io::Result<()> {
        let (key, mut options) = (self.key(name), PutOptions::default());
        let caching = if is_final { "max-age=31536000, immutable" } else { "no-cache" };
        options.attributes.insert(Attribute::CacheControl, caching.into());
        self.run(
            |objects| async move { objects.put_opts(&key, bytes.into(), options).await.map(drop) },
        )
    }

    /// The length of each file.
    pub fn list(&self) -> io::Result<HashMap<String, u64>> {
        let folder = self.folder.clone();
        self.run(|objects| async move {
            let files = objects.list_with_delimiter(Some(&folder)).await?.objects;
            let own = files.iter().filter(|file| file.location != folder);
            Ok(own.filter_map(|file| Some((file.location.filename()?.into(), file.size))).collect())
        })
    }

    pub fn remove(&self, names: &[String]) -> io::Result<()> {
        let keys: Vec<_> = names.iter().map(|name| Ok(self.key(name))).collect();
        self.run(|objects| async move {
            objects
                .delete_stream(stream::iter(keys).boxed())
                .try_for_each(|_| async { Ok(()) })
                .await
        })
    }
}
