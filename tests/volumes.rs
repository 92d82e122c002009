//! Outputs on mount points, in read-only folders, and on volumes that fail or refuse a call.
#![cfg(all(feature = "cli", target_os = "linux"))]

mod common;

use common::cli::{Folder, Run};
use common::disk::{contents, lacks, script, script_ok};

const STRACE: &str = "strace -o /dev/null true";
const RENAMES: &str = "?rename,renameat,renameat2";
/// Runs a command with no more rights to files than their owner has, even for root.
const AS_OWNER: &str =
    "$([ $(id -u) != 0 ] || echo setpriv --bounding-set=-dac_override,-dac_read_search,-fowner)";

fn lacks_permissions() -> bool {
    lacks(&format!("mkdir -m 500 d; {AS_OWNER} sh -c '! touch d/f'"))
}

/// Has the read-only folder `in`, its archive, the folder `old` with other bytes, and the text `trees`.
fn with_archive() -> Folder {
    let folder = Folder::new();
    let make = "mkdir -p in/sub; echo '(a,b);' > in/sub/1.nwk; seq 5000 > in/large; ln -s sub in/link; chmod 600 in/large
        cp -a in old; echo old > old/large; echo old > old/sub/1.nwk; chmod 555 in in/sub old old/sub
        $TREECODE encode in --max-block-size 64K; cp in/sub/1.nwk trees";
    script_ok(&folder, make);
    folder
}

/// Runs a job once for each of some calls that it makes, with a fault in that call.
struct Faults<'a> {
    folder: &'a Folder,
    /// A script that prepares the output, which does not exist.
    prepare: &'a str,
    job: &'a str,
}

impl Faults<'_> {
    fn run(&self, calls: &str, flags: &str) -> Run {
        let Self { folder, prepare, job } = self;
        script_ok(folder, &format!("chmod -R u+w .; rm -rf out; {prepare}"));
        script(
            folder,
            &format!(
                "exec strace -y -o log -e trace={calls} {flags} {AS_OWNER} $TREECODE {job} -j 1"
            ),
        )
    }

    /// Only the calls whose line in the trace has `marker` get the fault.
    fn in_each(&self, calls: &str, marker: &str, fault: &str, check: impl Fn(&Run, &str)) {
        let run = self.run(calls, "");
        assert_eq!(run.status, Some(0), "{}", run.stderr);
        let log = String::from_utf8(self.folder.read("log")).unwrap();
        let lines = Vec::from_iter(log.lines().filter_map(|line| line.split_once('(')));
        let chosen = Vec::from_iter((0..lines.len()).filter(|&at| lines[at].1.contains(marker)));
        assert!(!chosen.is_empty(), "{}: no call of {calls} has {marker}", self.job);
        for at in chosen {
            let (call, arguments) = lines[at];
            let nth = lines[..=at].iter().filter(|line| line.0 == call).count();
            let run = self.run(calls, &format!("-e inject={call}:{fault}:when={nth}"));
            check(&run, &format!("{}: {fault} in {call}({arguments}: {}", self.job, run.stderr));
        }
    }

    fn each_is_an_error(&self, calls: &str, marker: &str, error: &str, message: &str) {
        self.in_each(calls, marker, &format!("error={error}"), |run, context| {
            assert!(run.status == Some(1) && run.stderr.contains(message), "{context}");
            assert!(self.folder.names().iter().all(|name| !name.starts_with('.')), "{context}");
        });
    }
}

fn lacks_faults() -> bool {
    lacks(STRACE) || lacks_permissions()
}

#[test]
fn a_sync_that_is_denied_is_an_error() {
    if lacks_faults() {
        return;
    }
    let folder = &with_archive();
    for job in ["encode trees -o out", "decode in.tc -o out"] {
        let faults = Faults { folder, prepare: "", job };
        faults.each_is_an_error("fsync,syncfs", "", "EACCES", "out: Permission denied");
        faults.each_is_an_error("fsync,syncfs", "", "EPERM", "out: Operation not permitted");
    }
    let faults = Faults { folder, prepare: "", job: "decode in.tc -o out" };
    let run = faults.run("syncfs,sync", "-e inject=syncfs:error=ENOSYS -e inject=sync:retval=0");
    assert!(
        run.status == Some(0) && String::from_utf8(folder.read("log")).unwrap().contains("sync()")
    );
}

#[test]
fn a_close_that_fails_is_an_error() {
    if lacks_faults() {
        return;
    }
    let folder = &with_archive();
    let faults = Faults { folder, prepare: "", job: "decode in.tc -o out" };
    for name in ["large", "sub/1.nwk"] {
        faults.each_is_an_error(
            "close",
            &format!("/new/{name}>"),
            "EIO",
            &format!("out/{name}: Input/output"),
        );
        assert!(!folder.path("out").exists());
    }
    // Only the first close of a file has writes to report.
    for job in ["encode trees -o out", "encode trees -o - > out", "encode trees -o /dev/null"] {
        let faults = Faults { folder, prepare: "", job };
        faults.run("close,write,pwrite64", "");
        let log = String::from_utf8(folder.read("log")).unwrap();
        let before_writes = log.lines().take_while(|line| !line.contains("write"));
        let closed = before_writes.filter(|line| line.starts_with("close")).count();
        let run = faults.run("close", &format!("-e inject=close:error=EDQUOT:when={}", closed + 1));
        assert!(run.status == Some(1) && run.stderr.contains("quota"), "{job}: {}", run.stderr);
    }
}

#[test]
fn an_attribute_may_be_refused_but_may_not_fail() {
    if lacks_faults() {
        return;
    }
    let folder = &with_archive();
    for job in ["encode trees -o out", "decode in.tc -o out"] {
        let faults = Faults { folder, prepare: "", job };
        faults.each_is_an_error("fchown,fchmod,utimensat", "", "EIO", "Input/output");
    }
    let faults = Faults { folder, prepare: "", job: "decode in.tc -o out" };
    faults.in_each("fchmod,utimensat", "", "error=EPERM", |run, context| {
        assert!(run.status == Some(0) && run.stderr.contains("could not be set"), "{context}");
        assert_eq!(contents(&folder.path("out"))[std::path::Path::new("large")].0 & 0o777, 0o600);
    });
}

#[test]
fn a_look_at_the_old_output_that_fails_is_an_error() {
    if lacks_faults() {
        return;
    }
    let folder = &with_archive();
    let faults = Faults { folder, prepare: "ln -s target out", job: "encode trees -f -o out" };
    faults.each_is_an_error("?readlink,readlinkat", "\"out\"", "EIO", "out: Input/output");
    assert!(folder.path("out").is_symlink());
    // Whichever look fails, the file that the archive lacks must stay.
    let prepare = "mkdir out; echo > out/precious";
    let faults = Faults { folder, prepare, job: "decode in.tc -f -o out" };
    faults.run("statx", "");
    for nth in 1..=folder.read("log").split(|&byte| byte == b'\n').count() {
        let run = faults.run("statx", &format!("-e inject=statx:error=EIO:when={nth}"));
        assert!(run.status == Some(1) && folder.path("out/precious").exists(), "{nth}");
    }
}

#[test]
fn a_read_only_folder_is_replaced_or_stays_as_it_was() {
    if lacks_faults() {
        return;
    }
    let folder = &with_archive();
    let (new, old) = (contents(&folder.path("in")), contents(&folder.path("old")));
    // In a read-only parent the entries are replaced one by one, as on a mount point.
    for (prepare, out) in
        [("cp -a old out", "out"), ("mkdir out; cp -a old out/in; chmod 555 out", "out/in")]
    {
        let prepare = &format!("chmod 555 old old/sub; {prepare}");
        let faults = Faults { folder, prepare, job: &format!("decode in.tc -f -o {out}") };
        let is_clean = || folder.names().iter().all(|name| !name.starts_with('.'));
        let run = faults.run(RENAMES, "");
        assert!(contents(&folder.path(out)) == new && is_clean(), "{}", run.stderr);
        for fault in ["error=EIO", "signal=TERM"] {
            faults.in_each(&format!("{RENAMES},syncfs"), "", fault, |run, context| {
                let mut found = contents(&folder.path(out));
                let is_new = found == new;
                // A folder that is filled in place gets a new time, and after a signal it stays writable.
                if out == "out/in" {
                    let (top, before) = (found.values_mut().next(), old.values().next().unwrap());
                    let (mode, time, _) = top.unwrap();
                    *time = before.1;
                    *mode &= if run.status.is_none() { !0o200 } else { !0 };
                }
                assert!(
                    run.status != Some(0) && is_clean() && (is_new || found == old),
                    "{context}"
                );
            });
        }
    }
}

#[test]
fn an_old_folder_is_never_dropped_or_left_behind_in_silence() {
    if lacks_faults() {
        return;
    }
    let folder = &with_archive();
    let faults = Faults { folder, prepare: "cp -a old out", job: "decode in.tc -f -o out" };
    let run = faults.run("unlinkat", "-e inject=unlinkat:error=EIO");
    assert!(run.status == Some(1) && run.stderr.contains("could not be removed"), "{}", run.stderr);
    script_ok(folder, "diff -r in out; chmod -R u+w .; rm -r .treecode-*");
    // The old entries leave, and then neither can the new ones come nor the old ones return.
    let prepare = "mkdir out; cp -a old out/in; chmod 555 out";
    let faults = Faults { folder, prepare, job: "decode in.tc -f -o out/in" };
    let run = faults.run(RENAMES, &format!("-e inject={RENAMES}:error=EIO:when=4+"));
    let (_, kept) =
        run.stderr.split_once("what could not be moved back is in ").expect(&run.stderr);
    script_ok(folder, &format!("diff -r old {}", kept.trim()));
}

#[test]
fn a_link_in_the_archive_does_not_stand_for_the_files_of_an_old_folder() {
    let folder = with_archive();
    script_ok(&folder, "mkdir -p out/link; echo mine > out/link/1.nwk");
    assert!(
        folder.fails("decode in.tc -f -o out", 1).starts_with("out/link/1.nwk: this is not in")
    );
}

#[test]
fn a_mount_point_is_filled_in_place() {
    let folder = with_archive();
    let expected = contents(&folder.path("in"));
    for mount in ["mount -t tmpfs none out", "mount --bind volume out"] {
        let in_namespace =
            |steps: &str| format!("mkdir out volume; unshare -rm sh -ec '{mount}; {steps}'");
        if lacks(&in_namespace("true")) {
            continue;
        }
        let decode = "$TREECODE decode in.tc -o out";
        let steps = format!(
            "head -c 900 in.tc > cut.tc; if $TREECODE decode cut.tc -o out; then exit 1; fi; test -z \"$(ls -A out)\"
            {decode}; cp -a out first
            if {decode} 2> said; then exit 1; fi; grep -q \"pass -f\" said
            echo changed > out/large; {decode} -f; cp -a out second
            rm -r out/*; mkdir out/lost+found; cd out; $TREECODE decode ../in.tc -o .; rmdir lost+found; diff -r . ../in"
        );
        script_ok(&folder, &in_namespace(&steps));
        assert!(
            ["first", "second"].iter().all(|name| contents(&folder.path(name)) == expected),
            "{mount}"
        );
        script_ok(&folder, "chmod -R u+w out volume first second; rm -r out volume first second");
    }
}
