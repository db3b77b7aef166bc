//! A file that can be read more than once, as bytes or as text.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, ErrorKind, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;
use sha2::{Digest, Sha256};
use tempfile::{NamedTempFile, TempPath};

use super::limits::{MAX_PIPE_BYTES, MAX_TABLE_BYTES};
use crate::error::{Error, Result};
use crate::scenario::{InputFile, portable};

/// What unpacks to more than this goes to a temporary file.
const HELD_BYTES: u64 = 16 << 20;

pub(crate) trait Seekable: Read + Seek {}

impl<T: Read + Seek> Seekable for T {}

#[derive(Clone)]
enum Content {
    Disk(PathBuf),
    Memory(Arc<[u8]>),
    /// Deleted with its last user.
    Temporary(Arc<TempPath>),
}

#[derive(Clone)]
pub(crate) struct Source {
    /// For messages.
    pub label: String,
    /// For results.
    name: String,
    content: Content,
}

impl Source {
    /// `place` is the setting or option that names the file.
    pub(crate) fn file(path: &Path, place: &str, most_bytes: u64) -> Result<Self> {
        let label = path.display().to_string();
        let unreadable = |error: io::Error| match error.kind() {
            ErrorKind::NotFound => Error::input(
                place,
                format!("there is no file `{label}`"),
                "check the path; in a scenario it starts from the scenario's folder",
            ),
            _ => Error::input(place, format!("cannot read `{label}`: {error}"), "check the file"),
        };
        let file = File::open(path).map_err(unreadable)?;
        let about = file.metadata().map_err(unreadable)?;
        if about.is_dir() {
            return Err(Error::input(place, format!("`{label}` is a folder"), "name a file in it"));
        }
        let (content, size, most_bytes) = if about.is_file() {
            (Content::Disk(path.into()), about.len(), most_bytes)
        } else {
            let (mut bytes, most) = (Vec::new(), most_bytes.min(MAX_PIPE_BYTES));
            let size = file.take(most + 1).read_to_end(&mut bytes).map_err(unreadable)?;
            (Content::Memory(bytes.into()), size as u64, most)
        };
        if size > most_bytes {
            let message = format!("the file is over the limit of {} MiB", most_bytes >> 20);
            return Err(Error::input(
                label,
                message,
                "check that it is the right file, or split it",
            ));
        }
        Ok(Self { name: label.clone(), label, content })
    }

    pub(crate) fn memory(label: &str, bytes: &[u8]) -> Self {
        Self { label: label.into(), name: label.into(), content: Content::Memory(bytes.into()) }
    }

    pub(crate) fn named(self, name: &str) -> Self {
        Self { name: portable(name).into(), ..self }
    }

    pub(crate) fn fault(&self, message: impl Into<String>, remedy: impl Into<String>) -> Error {
        Error::input(&self.label, message, remedy)
    }

    pub(crate) fn unreadable(&self, cause: impl std::fmt::Display) -> Error {
        self.fault(format!("cannot be read: {cause}"), "save or download it again")
    }

    pub(crate) fn bytes(&self) -> Result<Box<dyn Seekable>> {
        Ok(match &self.content {
            Content::Disk(path) => Box::new(File::open(path).map_err(|e| self.unreadable(e))?),
            Content::Temporary(path) => {
                Box::new(File::open(&**path).map_err(|e| self.unreadable(e))?)
            }
            Content::Memory(bytes) => Box::new(Cursor::new(bytes.clone())),
        })
    }

    pub(crate) fn size(&self) -> Result<u64> {
        self.bytes()?.seek(SeekFrom::End(0)).map_err(|error| self.unreadable(error))
    }

    pub(crate) fn path(&self) -> Option<&Path> {
        match &self.content {
            Content::Disk(path) => Some(path),
            Content::Temporary(path) => Some(path),
            Content::Memory(_) => None,
        }
    }

    /// The file of the same name with another ending, in lower or upper case.
    pub(crate) fn sibling(&self, ending: &str) -> Result<Option<Self>> {
        let Content::Disk(path) = &self.content else { return Ok(None) };
        let endings = [ending.into(), ending.to_uppercase()];
        let open = |ending: &String| {
            let name = Path::new(&self.name).with_extension(ending);
            Ok(Self::file(&path.with_extension(ending), &self.label, MAX_TABLE_BYTES)?
                .named(&name.to_string_lossy()))
        };
        endings.iter().find(|ending| path.with_extension(ending).is_file()).map(open).transpose()
    }

    fn spilled(&self, mut content: impl Read) -> Result<Content> {
        let remedy = "name a folder with enough room in the variable TMPDIR";
        let no_room =
            |error| Error::failure(&self.label, format!("cannot be unpacked: {error}"), remedy);
        let mut file = NamedTempFile::new().map_err(no_room)?;
        io::copy(&mut content, &mut file).map_err(|error| match error.kind() {
            ErrorKind::StorageFull | ErrorKind::QuotaExceeded => no_room(error),
            _ => self.unreadable(error),
        })?;
        Ok(Content::Temporary(file.into_temp_path().into()))
    }

    /// Some `content` that is packed in this file.
    pub(crate) fn unpacked(&self, label: String, mut content: impl Read) -> Result<Self> {
        let mut start = Vec::new();
        let held = content
            .by_ref()
            .take(HELD_BYTES)
            .read_to_end(&mut start)
            .map_err(|e| self.unreadable(e))?;
        let content = if (held as u64) < HELD_BYTES {
            Content::Memory(start.into())
        } else {
            self.spilled(start.chain(content))?
        };
        Ok(Self { label, name: self.name.clone(), content })
    }

    /// The same with a [path](Self::path).
    pub(crate) fn on_disk(&self) -> Result<Self> {
        let content =
            if self.path().is_some() { self.content.clone() } else { self.spilled(self.bytes()?)? };
        Ok(Self { content, ..self.clone() })
    }

    /// The first bytes, which tell the format.
    pub(crate) fn start(&self) -> Result<Vec<u8>> {
        let mut start = Vec::new();
        self.bytes()?.take(4096).read_to_end(&mut start).map_err(|e| self.unreadable(e))?;
        Ok(start)
    }

    pub(crate) fn record(&self) -> Result<InputFile> {
        let (mut hash, mut chunks) = (Sha256::new(), self.chunks()?);
        while let chunk @ [_, ..] = chunks.fill_buf().map_err(|error| self.unreadable(error))? {
            let length = chunk.len();
            hash.update(chunk);
            chunks.consume(length);
        }
        let sha256 = hash.finalize().iter().map(|byte| format!("{byte:02x}")).collect();
        Ok(InputFile { name: self.name.clone(), sha256 })
    }

    fn chunks(&self) -> Result<impl BufRead> {
        Ok(BufReader::with_capacity(1 << 16, self.bytes()?))
    }

    /// What a byte-order mark says; else UTF-16 or UTF-8 if it fits; else Windows-1252.
    pub(crate) fn encoding(&self) -> Result<&'static Encoding> {
        let start = self.start()?;
        if let Some((encoding, _)) = Encoding::for_bom(&start) {
            return Ok(encoding);
        }
        let zeros = |from| start.iter().skip(from).step_by(2).filter(|&&byte| byte == 0).count();
        match (zeros(0), zeros(1)) {
            (0, 0) => {}
            (0, odd) if odd > start.len() / 4 => return Ok(UTF_16LE),
            (even, 0) if even > start.len() / 4 => return Ok(UTF_16BE),
            _ => {
                let remedy =
                    "give a scenario as RON, and a table as CSV or in another format of the manual";
                return Err(self.fault("this is not text in UTF-8, UTF-16 or a code page", remedy));
            }
        }
        Ok(utf8_or_western(self.chunks()?))
    }

    /// The content in UTF-8, without a byte-order mark.
    pub(crate) fn text(&self, encoding: &'static Encoding) -> Result<impl Read + use<>> {
        let mut decoder = DecodeReaderBytesBuilder::new();
        decoder.encoding(Some(encoding)).bom_override(true).strip_bom(true);
        Ok(decoder.build(self.bytes()?))
    }

    /// The text of a small file that describes another, such as a `.prj`.
    #[cfg(feature = "formats")]
    pub(crate) fn side_text(&self) -> Result<String> {
        if self.size()? > HELD_BYTES {
            return Err(
                self.fault("the file is over the limit of 16 MiB", "export the layer again")
            );
        }
        Ok(self.whole_text()?.trim().into())
    }

    /// With every kind of line end made a line feed.
    pub(crate) fn whole_text(&self) -> Result<String> {
        let text =
            io::read_to_string(self.text(self.encoding()?)?).map_err(|e| self.unreadable(e))?;
        Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
    }
}

/// UTF-8 if all of `text` is valid in it, and else Windows-1252. The manual promises this rule, and
/// a guess from the frequency of letters would change the names in some short files.
pub(crate) fn utf8_or_western(mut text: impl BufRead) -> &'static Encoding {
    // A character may straddle two chunks.
    let mut unchecked = Vec::new();
    while let Ok(chunk @ [_, ..]) = text.fill_buf()
        && unchecked.len() < 4
    {
        let length = chunk.len();
        unchecked.extend_from_slice(chunk);
        unchecked.drain(..Encoding::utf8_valid_up_to(&unchecked));
        text.consume(length);
    }
    if unchecked.is_empty() { UTF_8 } else { WINDOWS_1252 }
}
