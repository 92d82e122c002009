//! A tar file is read as the folder that GNU tar extracts from it.
#![cfg(all(feature = "cli", target_os = "linux"))]

mod common;

use std::os::unix::fs::FileExt;

use common::cli::Folder;
use common::disk::{contents, lacks, script_ok};
use common::{Random, jobs};
use treecode::job::Options;

const GNU_TAR: &str = "tar --version | grep -q GNU";
const END: &[u8] = &[0; 1024];

fn with_checksum(mut member: Vec<u8>, value: fn(u8) -> i32) -> Vec<u8> {
    member[148..156].fill(b' ');
    let sum: i32 = member[..512].iter().copied().map(value).sum();
    member[148..155].copy_from_slice(format!("{sum:06o}\0").as_bytes());
    member
}

/// A member with these bytes at an offset of its header.
fn patched(mut member: Vec<u8>, offset: usize, bytes: &[u8]) -> Vec<u8> {
    member[offset..][..bytes.len()].copy_from_slice(bytes);
    with_checksum(member, i32::from)
}

fn member(flag: u8, path: &str, target: &str, data: impl AsRef<[u8]>) -> Vec<u8> {
    let data = data.as_ref();
    let mut member = [&[0; 512], data].concat();
    member.resize(member.len().next_multiple_of(512), 0);
    let mode = if flag == b'2' { 0o777 } else { 0o755 };
    let numbers = format!("{mode:07o}\0{0:07}\0{0:07}\0{1:011o}\0{2:011o}\0", 0, data.len(), 1000);
    let flag = char::from(flag);
    [(0, path), (100, &numbers), (156, &format!("{flag}{target}")), (257, "ustar\x0000")]
        .into_iter()
        .fold(member, |member, (offset, text)| patched(member, offset, text.as_bytes()))
}

fn file(path: &str, data: &str) -> Vec<u8> {
    member(b'0', path, "", data)
}

fn dir(path: &str) -> Vec<u8> {
    member(b'5', path, "", "")
}

fn link(path: &str, target: &str) -> Vec<u8> {
    member(b'2', path, target, "")
}

fn hard(path: &str, target: &str) -> Vec<u8> {
    member(b'1', path, target, "")
}

fn pax(flag: u8, records: &[&str]) -> Vec<u8> {
    let record = |pair: &&str| {
        let fits = |len: &usize| len.to_string().len() + pair.len() + 2 == *len;
        format!("{} {pair}\n", (pair.len()..).find(fits).unwrap())
    };
    member(flag, "/tmp/header", "", String::from_iter(records.iter().map(record)))
}

/// With an entry for the top folder, so that its time is known too.
fn tar(members: &[Vec<u8>]) -> Vec<u8> {
    [&dir("./")[..], &members.concat(), END].concat()
}

/// Encodes `in.tar` and decodes it to `ours`. Returns the notes.
#[track_caller]
fn restore(folder: &Folder) -> String {
    let run = folder.run("encode in.tar --verify");
    assert_eq!(run.status, Some(0), "{}", run.stderr);
    folder.ok("decode in.tar.tc -o ours");
    run.stderr
}

#[track_caller]
fn compare_with_gnu(folder: &Folder, name: &str, flags: &str) {
    // Pipes are not stored.
    let unpipe = "touch -r gnu time; find gnu -type p -delete; touch -r time gnu";
    script_ok(folder, &format!("mkdir gnu; tar -xp {flags} -f {name} -C gnu; {unpipe}"));
    assert_eq!(contents(&folder.path("ours")), contents(&folder.path("gnu")));
}

/// Checks what a tar file gives: `PATH/` for a folder, `PATH>TARGET` for a link and `PATH=BYTES` for a file,
/// with `@TIME` if that is not the usual one. Returns the notes.
#[track_caller]
fn gives(tar: &[u8], flags: &str, expected: &str) -> String {
    let folder = Folder::new();
    folder.write("in.tar", tar);
    let notes = restore(&folder);
    let found = contents(&folder.path("ours")).into_iter().skip(1).map(|(path, about)| {
        let (mode, [seconds, nanoseconds], bytes) = about;
        let mark = match mode & libc::S_IFMT {
            libc::S_IFDIR => '/',
            libc::S_IFLNK => '>',
            _ => '=',
        };
        let time = format!("@{seconds}+{nanoseconds}").replace("@1000+0", "");
        format!("{}{mark}{}{time}", path.display(), bytes.escape_ascii())
    });
    assert_eq!(Vec::from_iter(found).join(" "), expected);
    if !lacks(GNU_TAR) {
        compare_with_gnu(&folder, "in.tar", flags);
    }
    notes
}

#[track_caller]
fn members_give(members: &[Vec<u8>], expected: &str) -> String {
    gives(&tar(members), "", expected)
}

#[test]
fn pax_headers_take_the_place_of_fields() {
    let (a, b) = (file("a", "1"), file("b", "2"));
    let (global, own) = (pax(b'g', &["mtime=5.25"]), pax(b'x', &["mtime=-7.5"]));
    members_give(
        &[global.clone(), own.clone(), a.clone(), b.clone()],
        "a=1@-8+500000000 b=2@5+250000000",
    );
    members_give(&[global, a.clone(), pax(b'g', &["comment=x"]), b.clone()], "a=1@5+250000000 b=2");
    members_give(&[own, pax(b'X', &["path=é"]), a.clone(), b], "b=2 é=1");
    members_give(&[pax(b'x', &["comment=x\n9 path=y\n", "path=c\nd"]), a.clone()], "c\nd=1");
    members_give(&[pax(b'x', &["linkpath=far"]), link("l", "near")], "l>far");
    members_give(&[pax(b'x', &["size=1"]), patched(a.clone(), 124, b"00000000000")], "a=1");
    members_give(&[pax(b'x', &["path=p"]), member(b'L', "long", "", "q\0"), a], "p=1");
}

#[test]
fn old_and_odd_headers_are_read() {
    let a = file("a", "1");
    members_give(&[dir("p"), patched(a.clone(), 345, b"p")], "p/ p/a=1");
    members_give(&[patched(patched(a.clone(), 345, b"p"), 257, b"ustar  \0")], "a=1");
    members_give(
        &[patched(member(0, "a", "", "1"), 257, &[0; 8]), member(0, "d/", "", "")],
        "a=1 d/",
    );
    members_give(&[patched(a.clone(), 124, b"         1 \0")], "a=1");
    members_give(&[patched(a.clone(), 124, b"\x80\0\0\0\0\0\0\0\0\0\0\x01")], "a=1");
    members_give(&[patched(a.clone(), 136, &[0xFF; 12])], "a=1@-1+0");
    members_give(&[with_checksum(file("é", "1"), |byte| (byte as i8).into())], "é=1");
    let sized = |member| patched(member, 124, b"00000001000");
    members_give(
        &[sized(dir("d")), sized(link("l", "a")), a.clone(), sized(hard("h", "a"))],
        "a=1 d/ h=1 l>a",
    );
    members_give(&[member(b'V', "/label", "", "x"), member(b'D', "d/", "", "Ya\0\0"), a], "a=1 d/");
    let notes = members_give(&[member(b'7', "c", "", "1"), member(b'Z', "z", "", "2")], "c=1 z=2");
    assert!(notes.contains("in.tar/z: note: took this member for a file"), "{notes}");
}

#[test]
fn a_later_member_replaces_an_earlier_one() {
    let notes = members_give(&[file("a", "1"), file("b", "2"), file("./a", "3")], "a=3 b=2");
    assert!(notes.contains("in.tar/a: note: skipped this member, since a later"), "{notes}");
    members_give(&[file("a", "1"), link("a", "x"), link("b", "x"), file("b", "2")], "a>x b=2");
    members_give(
        &[dir("a"), file("a", "1"), file("b", "2"), dir("b"), file("b/c", "3")],
        "a=1 b/ b/c=3",
    );
    members_give(&[link("a", "x"), dir("a"), pax(b'x', &["mtime=5"]), dir("a")], "a/@5+0");
    members_give(&[file("a", "1"), member(b'6', "a", "", ""), hard("b", "a")], "");
}

#[test]
fn a_hard_link_keeps_what_its_target_was() {
    let a = file("a", "1");
    members_give(&[a.clone(), hard("a", "./a")], "a=1");
    members_give(&[link("l", "x"), hard("h", "l"), file("l", "1")], "h>x l=1");
    members_give(&[a.clone(), hard("b", "a"), hard("c", "b"), file("a", "2")], "a=2 b=1 c=1");
    members_give(&[a.clone(), hard("b", "a"), hard("c", "b"), file("b", "2")], "a=1 b=2 c=1");
    members_give(&[a, file("b", "2"), hard("a", "b"), hard("b", "a")], "a=2 b=2");
}

#[test]
fn seeded_series_of_members_give_what_gnu_tar_extracts() {
    if lacks(GNU_TAR) {
        return;
    }
    for seed in 0..40 {
        let (mut random, names) = (Random(seed), ["a", "b", "c", "d"]);
        let mut members = Vec::from_iter(names.map(|name| file(name, name)));
        for number in 0..12 {
            let [path, target] = [(); 2].map(|()| names[random.below(names.len())]);
            members.push(match random.below(6) {
                0 => link(path, target),
                1 | 2 => file(path, &number.to_string()),
                _ => hard(path, target),
            });
        }
        let folder = Folder::new();
        folder.write("in.tar", tar(&members));
        restore(&folder);
        compare_with_gnu(&folder, "in.tar", "");
    }
}

#[test]
fn the_records_are_those_of_the_members_that_are_left() {
    let (folder, large) = (Folder::new(), "(large,b);\n".repeat(300_000));
    let members = [file("1.nwk", &large), file("2.nwk", "(old,b);\n"), file("3.nwk", &large)];
    let bytes = tar(&[members.concat(), file("1.nwk", "(one,b);\n"), file("2.nwk", "(two,b);\n")]);
    let packed = zstd::encode_all(&bytes[..], 1).unwrap();
    folder.write("in.tar", &bytes);
    folder.write("in.tar.zst", &packed);
    folder.ok("encode in.tar.zst -o in.tc");
    let expected = large + "(one,b);\n(two,b);\n";
    for (input, stdin) in [("in.tar", &[][..]), ("in.tar.zst", &[]), ("in.tc", &[]), ("-", &packed)]
    {
        let converted = |flags| folder.pipe(&format!("convert {input} --to newick {flags}"), stdin);
        assert!(converted("").stdout == expected.as_bytes(), "{input}");
        assert_eq!(converted("--select -2").stdout, b"(one,b);\n", "{input}");
    }
    let input = treecode::Input::path(folder.path("in.tar.zst"));
    let summary =
        treecode::encode(input, treecode::Output::writer(Vec::new()), &Options::default());
    assert_eq!(summary.unwrap().bytes_read, packed.len() as u64);
}

#[test]
fn what_follows_the_end_marker_is_read_or_gets_a_note() {
    let first = tar(&[file("a", "1"), file("b", "2")]);
    for junk in [&b"junk"[..], &[b'x'; 2000]] {
        let notes = gives(&[&first, junk].concat(), "", "a=1 b=2");
        assert!(notes.contains("in.tar: note: skipped the bytes after its end marker"), "{notes}");
    }
    for zeros in [512, 700, 10_000] {
        let padded = [&first[..first.len() - END.len()], &vec![0; zeros]].concat();
        assert!(!gives(&padded, "", "a=1 b=2").contains("marker"));
    }
    let notes = gives(&[first, tar(&[file("b", "3")])].concat(), "--ignore-zeros", "a=1 b=3");
    assert!(notes.contains("in.tar: note: read on after an end marker"), "{notes}");
    let folder = Folder::new();
    folder.write("in.tar", END);
    restore(&folder);
    assert_eq!(contents(&folder.path("ours")).len(), 1);
}

/// The file `s` in each layout for sparse files, with `ab` at 512 and `c` as its last byte, at 1,536.
fn sparse_members() -> [Vec<u8>; 4] {
    let data = format!("{:\0<512}c", "ab");
    let (size, name) = ("GNU.sparse.size=1537", "GNU.sparse.name=s");
    let pairs = ["numblocks=2", "offset=512", "numbytes=512", "offset=1536", "numbytes=1"];
    let pairs = pairs.map(|pair| format!("GNU.sparse.{pair}"));
    let map = [size, &pairs[0], name, "path=other", "GNU.sparse.map=512,512,1536,1"];
    let version = ["GNU.sparse.major=1", "GNU.sparse.minor=0", name, "GNU.sparse.realsize=1537"];
    let fields = String::from_iter([512, 512, 1536, 1].map(|number| format!("{number:011o}\0")));
    let old =
        patched(patched(member(b'S', "s", "", &data), 257, b"ustar  \0"), 386, fields.as_bytes());
    let listed = format!("{:\0<512}{data}", "2\n512\n512\n1536\n1\n");
    [
        [
            pax(b'x', &[&[size][..], &pairs.each_ref().map(String::as_str)].concat()),
            file("s", &data),
        ]
        .concat(),
        [pax(b'x', &map), file("hidden", &data)].concat(),
        [pax(b'x', &version), file("hidden", &listed)].concat(),
        patched(old, 483, b"00000003001"),
    ]
}

#[test]
fn the_holes_of_a_sparse_file_are_zeros() {
    let zeros = |count| r"\x00".repeat(count);
    for member in sparse_members() {
        members_give(&[member, file("t", "1")], &format!("s={}ab{}c t=1", zeros(512), zeros(1022)));
    }
}

#[test]
fn what_gnu_tar_writes_comes_back() {
    if lacks(GNU_TAR) {
        return;
    }
    let folder = Folder::new();
    let make = "long=$(printf %0120d 0); mkdir -p in/$long; echo '(a,b);' > in/$long/é.nwk; ln -s $long//./x in/link
        ln in/$long/é.nwk in/zlink; ln -P in/link in/twin; truncate -s 70000 in/hole; echo > \"in/$(printf '\\377')$long\"";
    script_ok(&folder, make);
    // So many regions need several blocks in each layout.
    let sparse = std::fs::File::create(folder.path("in/sparse")).unwrap();
    (1..100).for_each(|place| sparse.write_all_at(&[place as u8; 9], place << 15).unwrap());
    for flags in [
        "--format=gnu --sparse --label=volume",
        "--format=oldgnu --listed-incremental=snapshot",
        "--format=pax --sparse --sparse-version=0.0 --pax-option=comment=global",
        "--format=pax --sparse --sparse-version=0.1 --label=volume",
        "--format=pax --sparse --sparse-version=1.0 --listed-incremental=other",
    ] {
        script_ok(&folder, &format!("rm -rf ours gnu in.tar.tc; tar -cf in.tar {flags} -C in ."));
        restore(&folder);
        compare_with_gnu(&folder, "in.tar", "--delay-directory-restore");
        script_ok(&folder, "rm -r gnu; $TREECODE decode in.tar.tc -f -o again.tar");
        compare_with_gnu(&folder, "again.tar", "--delay-directory-restore");
    }
}

#[test]
fn a_damaged_or_contradictory_tar_file_is_refused() {
    let a = file("a", "1");
    let mut flipped = a.clone();
    flipped[0] ^= 1;
    let sparse = |map| [pax(b'x', &["GNU.sparse.size=9", map]), a.clone()].concat();
    let cases = [
        (vec![flipped.clone()], "the header at byte 512 fails its checksum"),
        (vec![END.into(), flipped, a.clone()], "the header at byte 1536 fails its checksum"),
        (vec![patched(a.clone(), 124, b"9")], "the header at byte 512 is malformed"),
        (vec![patched(a.clone(), 124, b"7")], "it ends inside a member"),
        (vec![member(b'x', "x", "", "99 path=b\n"), a.clone()], "is malformed"),
        (vec![pax(b'x', &["mtime=soon"]), a.clone()], "is malformed"),
        (vec![sparse("GNU.sparse.map=9,1")], "the regions of `a` are malformed"),
        (vec![sparse("GNU.sparse.map=5,1,0,0")], "is malformed"),
        (vec![sparse("GNU.sparse.map=0,1,5,1")], "the regions of `a` are malformed"),
        (vec![sparse("GNU.sparse.major=1")], "the regions of `a` are malformed"),
        (vec![member(b'M', "a", "", "1")], "`a` starts in an earlier volume"),
        (vec![hard("a", "a")], "`a` is a hard link to no file"),
        (vec![dir("d"), hard("a", "d")], "`a` is a hard link to no file"),
        (vec![a.clone(), hard("b", "../a")], "has `..` in it"),
        (vec![pax(b'g', &["path=/a"]), a.clone()], "is absolute"),
        (vec![a.clone(), file("a/b", "")], "`a/b` leads through a file"),
        (vec![dir("d"), link("a", "d"), file("a/b", "")], "`a/b` leads through a link"),
        (vec![file("a/b", ""), a.clone()], "`a` is that of a folder with files"),
        (vec![file(".", "")], "is that of the top folder"),
    ];
    let folder = Folder::new();
    for (members, cause) in cases {
        folder.write("in.tar", tar(&members));
        for job in ["encode in.tar", "info in.tar"] {
            let message = folder.fails(job, 1);
            assert!(
                message.starts_with("in.tar: ") && message.contains(cause),
                "{cause}: {message}"
            );
        }
    }
    folder.write("in.tar", [END, b"text"].concat());
    assert!(folder.fails("encode in.tar", 1).contains("the header at byte 0"));
}

#[test]
fn a_cut_is_an_error_and_no_changed_byte_is_a_panic() {
    common::on_one_thread(|| {
        for member in sparse_members() {
            let (whole, options) = (tar(&[member]), Options::default());
            for len in (512..whole.len() - 512).step_by(128) {
                let message = jobs::info(&whole[..len], &options).unwrap_err().to_string();
                assert!(message.contains("cut short"), "{len}: {message}");
            }
            // These are the bytes of numbers, keys and names. Each header gets the checksum that then fits it.
            for place in (512..whole.len()).filter(|&place| whole[place] != 0) {
                for byte in [0, b'7', b'\n', 0x80, 0xFF] {
                    let (mut changed, start) = (whole.clone(), place / 512 * 512);
                    changed[place] = byte;
                    if whole[start + 257..].starts_with(b"ustar") {
                        let rest = with_checksum(changed.split_off(start), i32::from);
                        changed.extend(rest);
                    }
                    let outcome = jobs::convert(&changed, "newick", &options);
                    assert!(outcome.err().is_none_or(|error| error.to_string().starts_with("in")));
                }
            }
        }
    });
}

#[test]
fn a_member_is_encoded_only_if_it_can_be_decoded() {
    let name = |len: usize| "n".repeat(len);
    let deep = |len: usize| format!("{}{}", "folder/".repeat(500), name(len - 3500));
    let named = |path: String| [pax(b'x', &[&format!("path={path}")]), file("a", "1")];
    let linked = |len| [pax(b'x', &[&format!("linkpath={}", name(len))]), link("a", "")];
    for (longest, too_much, cause) in [
        (named(name(255)), named(name(256)), "a name in its path has more than 255 bytes"),
        (named(deep(3584)), named(deep(3585)), "its path has more than 3584 bytes"),
        (linked(4095), linked(4096), "the target of this link has more than 4095 bytes"),
        (linked(1), linked(0), "this link has no target"),
    ] {
        let folder = Folder::new();
        folder.write("in.tar", tar(&too_much));
        assert!(folder.fails("encode in.tar", 1).contains(cause), "{cause}");
        folder.write("in.tar", tar(&longest));
        restore(&folder);
    }
    let folder = Folder::new();
    script_ok(&folder, &format!("mkdir -p in/{}", deep(3585)));
    assert!(folder.fails("encode in", 1).contains("its path has more than 3584 bytes"));
}
