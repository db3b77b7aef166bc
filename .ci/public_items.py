"""Lists the public items in simcare's rustdoc, or says which of a release's are gone or changed.

Usage, after `cargo doc --no-deps --lib` into an empty `doc` folder:

    public_items.py target/doc/simcare [tests/released/public-items.txt]

It compares text, so an item that it prints may still be compatible. To find out, compile a
program that uses the item as it was.
"""

import html
import re
import sys
from pathlib import Path

MEMBER = re.compile(
    r'<section id="(?:method|tymethod|variant|associatedconstant|associatedtype)\.[^"]+" '
    r'class="(?![^"]*trait-impl)[^"]*">.*?class="code-header">(.*?)</h[34]>',
    re.S,
)
FIELD = re.compile(
    r'<span id="(?:structfield|variant\.\w+\.field)\.[^"]+".*?<code>(.*?)</code>', re.S
)
IMPL = re.compile(
    r'<section id="impl-[^"]+" class="impl">.*?<h3 class="code-header">(.*?)</h3>', re.S
)
DECLARATION = re.compile(r'<pre class="rust item-decl"><code>(.*?)</code>', re.S)
OUR_SOURCE = re.compile(r'class="sub-heading">(?:(?!</div>).)*?href="[./]*src/simcare/', re.S)
END_OF_OWN_MEMBERS = re.compile(r'id="(?:blanket-implementations|implementors|deref-methods)')
UNPROMISED_TRAIT = re.compile(r"!|Freeze|Unpin|UnwindSafe|Structural")


def plain(markup: str) -> str:
    text = html.unescape(re.sub(r"<[^>]+>", "", markup.replace("<div", " <div")))
    text = " ".join(text.split())
    return text.replace("ⓘ", "").replace("( ", "(").replace(", )", ")").strip(" ,")


def items(root: Path) -> set[str]:
    found = set()
    for page in root.rglob("*.*.html"):
        text = page.read_text(encoding="utf-8")
        kind, name = page.stem.split(".")
        if "item-decl" not in text:
            continue
        path = "::".join([*page.parent.relative_to(root).parts, name])
        found.add(path)
        # Items of Bevy and rand are pinned by their versions, so only their names are held.
        if not OUR_SOURCE.search(text):
            continue
        own = END_OF_OWN_MEMBERS.split(text)[0]
        members = MEMBER.findall(own) + FIELD.findall(own)
        if kind in ("fn", "type"):
            members += DECLARATION.findall(own)
        found |= {f"{path}: {plain(member)}" for member in members}
        for header in map(plain, IMPL.findall(own)):
            if " for " in header and not UNPROMISED_TRAIT.search(header):
                found.add(f"{path}: {header.split(' where')[0]}")
    return found


if __name__ == "__main__":
    today = items(Path(sys.argv[1]))
    if len(sys.argv) == 2:
        print("\n".join(sorted(today)))
    else:
        released = set(Path(sys.argv[2]).read_text(encoding="utf-8").splitlines())
        for item in sorted(released - today):
            print(f"gone or changed: {item}")
        print(f"{len(released & today)} of {len(released)} public items are as released")
        sys.exit(bool(released - today))
