//! The pages' files. They hold nothing of the wallet, so they need no token.

use std::path::Path;

use axum::body::Bytes;

use super::media::media_type;
use super::route::Reply;

static EMBEDDED: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/pages.rs"));

/// The file at a request's path: from `folder` if there is one, else from the program itself.
pub(super) fn find(folder: Option<&Path>, path: &str) -> Option<Reply> {
    let path = if path == "/" { "/index.html" } else { path };
    let media_type = media_type(path)?;
    let body = match folder {
        None => Bytes::from_static(EMBEDDED.iter().find(|file| file.0 == path)?.1),
        Some(folder) => {
            let parts = || path.split('/').skip(1);
            let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"-_.".contains(&byte);
            if !parts().all(|part| !part.starts_with('.') && part.bytes().all(is_plain)) {
                return None;
            }
            std::fs::read(parts().fold(folder.to_owned(), |path, part| path.join(part)))
                .ok()?
                .into()
        }
    };
    Some(Reply::new(media_type, body))
}
