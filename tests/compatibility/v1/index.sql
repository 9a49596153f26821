PRAGMA application_id = 1145524825;
PRAGMA user_version = 1;
PRAGMA journal_mode = wal;
PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE root (
  id           INTEGER PRIMARY KEY,
  name         TEXT    NOT NULL,
  path         BLOB    NOT NULL UNIQUE,
  phase        TEXT    NOT NULL CHECK (phase IN ('enrolling', 'watched', 'retired')),
  kind         TEXT    NOT NULL,
  policy       TEXT    NOT NULL,
  settle       INTEGER NOT NULL,  -- how long a new file must be quiet under append-only
  excludes     BLOB    NOT NULL,  -- packed patterns
  algorithms   TEXT    NOT NULL,  -- names, with commas, of those beyond sha256, sha1 and gitBlob
  protect      BLOB    NOT NULL,  -- packed patterns of branches
  archives     INTEGER NOT NULL,  -- to what depth their members are indexed
  max_expanded INTEGER,
  max_entries  INTEGER,
  announce     BLOB    NOT NULL,  -- packed rules that make identities of paths
  self_check   INTEGER NOT NULL,
  reformatting INTEGER NOT NULL,  -- whether that is allowed
  files        INTEGER NOT NULL DEFAULT 0,
  bytes        INTEGER NOT NULL DEFAULT 0,
  swept_at     INTEGER,           -- when a comparison of every stamp last began
  read_at      INTEGER            -- when a reading of every byte last began
) STRICT;
INSERT INTO root VALUES(1,'store',X'2f64696765737472792d73616d706c652f73746f7265','watched','directory','frozen',5000000000,X'062a2e70617274','sha512',X'',1,NULL,NULL,X'',0,0,5,10356,1797936348881751194,1797936348836839519);
INSERT INTO root VALUES(2,'retired',X'2f64696765737472792d73616d706c652f72657469726564','retired','directory','frozen',5000000000,X'','',X'',0,NULL,NULL,X'',0,0,1,8,1797936348900392356,1797936348900392356);
INSERT INTO root VALUES(3,'repository',X'2f64696765737472792d73616d706c652f7265706f7369746f7279','watched','work-tree','frozen',5000000000,X'','',X'',0,NULL,NULL,X'',0,0,1,7,1797936348974936103,1797936348974936103);
CREATE TABLE directory (
  id          INTEGER PRIMARY KEY,
  root        INTEGER NOT NULL REFERENCES root,
  parent      INTEGER REFERENCES directory,
  path        BLOB    NOT NULL,  -- '/' or '/a/b/': a subtree is one range, in git's order
  mount_inode INTEGER,           -- set if a file system was mounted here when it was first seen
  UNIQUE (root, path)
) STRICT;
INSERT INTO directory VALUES(1,1,NULL,X'2f',NULL);
INSERT INTO directory VALUES(2,1,1,X'2f6c69622f',NULL);
INSERT INTO directory VALUES(3,2,NULL,X'2f',NULL);
INSERT INTO directory VALUES(4,3,NULL,X'2f',NULL);
CREATE TABLE content (
  id      INTEGER PRIMARY KEY,
  size    INTEGER NOT NULL,
  digests BLOB    NOT NULL
) STRICT;
INSERT INTO content VALUES(1,10240,X'0120055eec18ef67cfeadec1032feb80fabe3cfd7fa907210b387684d1a96a4d5b770214297f8d4b6ad4af31541d771a4d0f670adb86b0ec0540a8cdf5c3a84317856ee2f8fdbec5f52cd545fc565c008750cf4a58a792110bb2e68c3882fcc9b5b8ffe997e85a77c07e33fe89477020ea27bc4cc9d437652d9220149043bf025e1a2dc94caeafdfcd89e85df078dffc');
INSERT INTO content VALUES(2,7,X'01209a630df58958568e214bea0bee4c5cf47a6a0d1a509980956bdd214c0b7ccdb20214aed74ed149d2bb36b444ba626f3fc0d5944143580540932d5f211e4177d7663e4cc74ae79077e4dbcd1b240ea6c6605edca44fa94dc4daf51120283956da33cd5a07f497c6b3ae2afc7eb3e8e52cdcfdcbfe6922955b2014fa6ecc72251e411d2c95c4042e3066dd0a12330d');
INSERT INTO content VALUES(3,93,X'0120f9d598e3a04e072c7f45ae15e1ea38e8f55c57a7a4f9102bc0c8d8a4df1f0a600214d4688e829de406d5141e46b25e7997fcb33065050540ae0e30eb363f40ced9df6fbadb0fe0b384c77d2773314ba03c946243e1ff72a6e02600082c75ec881af23ecb9207b1bba7da4d0b5a33e15bbd34d88e452ec56d20141f59fe7a428dbc3263a5d382ff4b4ba2f30f3aac');
INSERT INTO content VALUES(4,3,X'0120a172cedcae47474b615c54d510a5d84a8dea3032e958587430b413538be3f33302147d1043473d55bfa90e8530d35801d4e381bc69f00540f43f799324a27fbdf95f67fae0bc55b3358e7595a0497518abae0b3998a6261aeffce29af846a62741b1e17e04666d681d31fc43ca39383ae4450e59969e541e20147a0b7f0078361bdeeb90e0b1b96cd55a4c0d14d4');
INSERT INTO content VALUES(5,10,X'01203a79bf37b571938d1f2907afb6a643f48088b83769dde8bc58f5ee866a5c3636021491918bf2fbfc2745097832e8020d41941b9e546b054009a52ab5c2533c68f168a957458aa0aa89522cc186f95ddaf5c2386bbe74cd3527cbb8aadb9377edbb2efc11cf9ed4ec7aa420b52d61df680531fceb4b273871201483baae61804e65cc73a7201a7252750c76066a30');
INSERT INTO content VALUES(6,8,X'0120b5e0dfe3c2b269568c488e74fdc56495a5729538ebc6ef36488c85a7d7a1730e0214f90f2dac1a2ba09d013aaafad89b6cb05b83b303054048e6b71f19583580f353fafcac9a71f1275107f0899cd53c99754be19ccf041f4dabc4e554352a5a526b171dc18eb11960cc8e58c1ac3e63f21f172ff3b92901201414d6358dc582056fabc3214618c731e3f58d77a0');
INSERT INTO content VALUES(7,4,X'012080a3ef2f5539b0a6b5ee045e2a1de83bfb38550da54aa4d60dc1b9526b4b0805021407b5fa755b79e8c578a270d8cda41700c9e0e46b054086b933761b7d4e185b9640448a90ae39a4b0db1ee70423f66e2047e9ca2e4c22d62ec808a965d8b136986a71f1c28e070c0b991426b6ba28abb075e5e2a948e72014994e126d270f6ab080f20051254741652e2bc726');
INSERT INTO content VALUES(8,10,X'0120b03d44cd60d71de68a4aca7808c6f768802f6d6c414430ff8ccea10c1aa57b4c02144e891b3bed4e42b7f6dc3980f320469e6c1d60e005402a8abd5cc038b3dcc6f94cc1aeac5900884ed16d2f67001c6b0f505ce9fc4d186cdc690c8cb016a69f123930df4154339b3987e4d36af7e1533a091e7e4e68a220141f7a7a472abf3dd9643fd615f6da379c4acb3e3a');
INSERT INTO content VALUES(9,9,X'012092e78d0b032962f47792a9fa95fd981ef63e1e3ef074d536d6304c75eddbe29f021443cf2a5dad4514962adb082eaa078f146f17b9560540df421090ab0ef8e5ebf37c780b855e3c99ec2dcf09bf19a3dab5a08139bcd9cadf53cf4c2cc443c1ed37156c9d6a88d2651a198599e910351df22adf161c943a2014f1cb3138f9a4f88441cbf007235255c644d7fe0a');
INSERT INTO content VALUES(10,8,X'01208b86d3b824a855c1b156ba78756ca36a80a6f1b1290204878987a662e095132402142ec1f2f74c3427d025b48304de776384376eba0c2014b4d9a147d08a2b544d48e0a6c971eca76cc12762');
INSERT INTO content VALUES(11,7,X'0120b8bb034f9b63bd0254fbc7c157cae746c75853f4643d6cea844dc48ddb57f5220214e04ff2983499c33b1597bd03d23b30ec20d78a6120145a18cd2fbf65e961b0fd3f6cd6b0b6160f2c808e');
CREATE TABLE content_key (
  prefix  INTEGER NOT NULL,  -- the first five bytes of one of its digests
  content INTEGER NOT NULL REFERENCES content,
  PRIMARY KEY (prefix, content)
) STRICT, WITHOUT ROWID;
INSERT INTO content_key VALUES(23067367663,1);
INSERT INTO content_key VALUES(33117861211,7);
INSERT INTO content_key VALUES(41425745346,5);
INSERT INTO content_key VALUES(89493179845,6);
INSERT INTO content_key VALUES(134653835842,3);
INSERT INTO content_key VALUES(135198820138,8);
INSERT INTO content_key VALUES(178233625450,1);
INSERT INTO content_key VALUES(182716292288,8);
INSERT INTO content_key VALUES(200822421324,10);
INSERT INTO content_key VALUES(251150677941,5);
INSERT INTO content_key VALUES(291238469037,9);
INSERT INTO content_key VALUES(313108406041,6);
INSERT INTO content_key VALUES(337307712493,8);
INSERT INTO content_key VALUES(386963156927,11);
INSERT INTO content_key VALUES(524178882680,4);
INSERT INTO content_key VALUES(537143756605,4);
INSERT INTO content_key VALUES(552506175317,7);
INSERT INTO content_key VALUES(565772706176,5);
INSERT INTO content_key VALUES(578632775195,7);
INSERT INTO content_key VALUES(599262476324,10);
INSERT INTO content_key VALUES(619611882078,1);
INSERT INTO content_key VALUES(625212125947,5);
INSERT INTO content_key VALUES(630950005507,9);
INSERT INTO content_key VALUES(632121401630,2);
INSERT INTO content_key VALUES(658439826727,7);
INSERT INTO content_key VALUES(663086822793,2);
INSERT INTO content_key VALUES(693415894190,4);
INSERT INTO content_key VALUES(725009941416,1);
INSERT INTO content_key VALUES(747562396470,3);
INSERT INTO content_key VALUES(750936576329,2);
INSERT INTO content_key VALUES(756942163296,8);
INSERT INTO content_key VALUES(776745338832,10);
INSERT INTO content_key VALUES(781161849794,6);
INSERT INTO content_key VALUES(793411538843,11);
INSERT INTO content_key VALUES(912287236765,3);
INSERT INTO content_key VALUES(958886088875,9);
INSERT INTO content_key VALUES(963413973044,11);
INSERT INTO content_key VALUES(1038496119033,9);
INSERT INTO content_key VALUES(1049036952356,4);
INSERT INTO content_key VALUES(1069701508122,6);
INSERT INTO content_key VALUES(1073030423456,3);
INSERT INTO content_key VALUES(1075600716325,2);
CREATE TABLE entry (
  id               INTEGER PRIMARY KEY,
  directory        INTEGER NOT NULL REFERENCES directory,
  name             BLOB    NOT NULL,
  mode             INTEGER,                     -- mode and content are NULL while the name is absent
  content          INTEGER REFERENCES content,
  baseline_mode    INTEGER,
  baseline_content INTEGER REFERENCES content,
  stamp            BLOB,                        -- NULL unless it may stand in for reading the file
  shared_inode     INTEGER,                     -- set if the file has other hard links
  corrupt          INTEGER NOT NULL DEFAULT 0,  -- the content changed under a trusted stamp
  UNIQUE (directory, name)
) STRICT;
INSERT INTO entry VALUES(1,1,X'6c6174657374',40960,4,40960,4,NULL,NULL,0);
INSERT INTO entry VALUES(2,1,X'617070',33188,8,33188,8,NULL,NULL,0);
INSERT INTO entry VALUES(3,1,X'62756e646c652e746172',33188,1,33188,1,NULL,NULL,0);
INSERT INTO entry VALUES(4,1,X'6576656e74732e786d6c',33188,3,33188,3,NULL,NULL,0);
INSERT INTO entry VALUES(5,2,X'636f72652e736f',33188,9,33188,6,NULL,NULL,0);
INSERT INTO entry VALUES(6,1,X'ff',33188,7,33188,7,NULL,NULL,0);
INSERT INTO entry VALUES(7,3,X'66696c65',33188,10,33188,10,NULL,NULL,0);
INSERT INTO entry VALUES(8,4,X'6d61696e2e63',33188,11,33188,11,NULL,NULL,0);
CREATE TABLE problem (
  root  INTEGER NOT NULL REFERENCES root,
  path  BLOB    NOT NULL,
  kind  TEXT    NOT NULL,
  cause TEXT    NOT NULL,
  PRIMARY KEY (root, path)
) STRICT, WITHOUT ROWID;
CREATE TABLE tree (
  directory INTEGER NOT NULL REFERENCES directory,
  baseline  INTEGER NOT NULL,  -- of the baseline, rather than of the present state
  entries   INTEGER NOT NULL,
  size      INTEGER NOT NULL,
  holds_git INTEGER NOT NULL,
  git_tree  BLOB    NOT NULL,
  dir_hash  BLOB,
  spdx_code BLOB,
  PRIMARY KEY (directory, baseline)
) STRICT, WITHOUT ROWID;
CREATE TABLE archive (
  content INTEGER NOT NULL REFERENCES content,
  recipe  TEXT    NOT NULL,  -- the settings that the outcome depends on
  error   TEXT,
  PRIMARY KEY (content, recipe)
) STRICT, WITHOUT ROWID;
INSERT INTO archive VALUES(1,'1 - - sha512',NULL);
CREATE TABLE member (
  content INTEGER NOT NULL REFERENCES content,
  archive INTEGER NOT NULL REFERENCES content,
  path    BLOB    NOT NULL,
  PRIMARY KEY (content, archive, path)
) STRICT, WITHOUT ROWID;
INSERT INTO member VALUES(2,1,X'6d656d626572');
CREATE TABLE document (
  content INTEGER PRIMARY KEY REFERENCES content,
  sha256  BLOB NOT NULL,  -- of its parts; empty if there is an error
  error   TEXT
) STRICT;
INSERT INTO document VALUES(3,X'0595e86d7b7ead2164ddefffca3f0a97ff3509812b1a513ee222fccc7a6b16b7',NULL);
CREATE TABLE document_part (
  content    INTEGER NOT NULL REFERENCES content,
  position   INTEGER NOT NULL,
  kind       INTEGER NOT NULL,  -- 1: an event; 2: a descriptor, by one normalisation; 3: an element of one
  name       TEXT    NOT NULL,
  sha256     BLOB    NOT NULL,
  occurrence INTEGER NOT NULL,  -- how many equal parts come before it
  PRIMARY KEY (content, position)
) STRICT, WITHOUT ROWID;
INSERT INTO document_part VALUES(3,0,1,'event[0]',X'24ed6e69ccc8f5f32156f2b2c394a9f223487484128e3b041de22fb8541efb2d',0);
CREATE TABLE repository (
  id             INTEGER PRIMARY KEY,
  root           INTEGER NOT NULL REFERENCES root,
  path           BLOB    NOT NULL,
  refs_stamp     BLOB    NOT NULL DEFAULT x'',  -- empty unless it may stand in for reading the refs
  shallow        BLOB    NOT NULL DEFAULT x'',  -- the ids of the commits whose parents were missing
  default_branch BLOB    NOT NULL DEFAULT x'',  -- as first seen, so that moving HEAD cannot unprotect it
  checkout       BLOB    NOT NULL DEFAULT x'',  -- the state of HEAD that a work tree's baseline follows
  UNIQUE (root, path)
) STRICT;
INSERT INTO repository VALUES(1,3,X'',X'',X'',X'726566732f68656164732f6d61696e',X'6c7c04fcaf4a4b373a00bc05b9c8ac611fbaf4d86671fe83b7a07c8932ee89164d1f2793b2318058eb8b98dc5c06ee0a5a3b0ec1');
CREATE TABLE git_commit (
  id         INTEGER PRIMARY KEY,
  repository INTEGER NOT NULL REFERENCES repository,
  hash       BLOB    NOT NULL,
  tree       BLOB    NOT NULL,
  time       INTEGER NOT NULL,
  parents    BLOB    NOT NULL,           -- their rows' ids, packed
  reach      INTEGER NOT NULL DEFAULT 0  -- 1: from a ref as it is now; 2: from the baseline of one that vouches
) STRICT;
INSERT INTO git_commit VALUES(1,1,X'757f6e4be2b959209fd65b766749c30fac3e84b9',X'6c7c04fcaf4a4b373a00bc05b9c8ac611fbaf4d8',1767225600000000000,X'',3);
CREATE TABLE git_arrival (
  key        BLOB    NOT NULL,  -- the blob's id, or the sha256 that it stands for as an LFS pointer
  git_commit INTEGER NOT NULL REFERENCES git_commit,
  path       BLOB    NOT NULL,
  PRIMARY KEY (key, git_commit, path)
) STRICT, WITHOUT ROWID;
INSERT INTO git_arrival VALUES(X'5a18cd2fbf65e961b0fd3f6cd6b0b6160f2c808e',1,X'6d61696e2e63');
CREATE TABLE git_ref (
  repository      INTEGER NOT NULL REFERENCES repository,
  name            BLOB    NOT NULL,
  target          BLOB,  -- the object that it names; NULL once it is deleted
  peeled          BLOB,  -- the commit behind any annotated tags
  baseline_target BLOB,
  baseline_peeled BLOB,
  changed_at      INTEGER NOT NULL,
  PRIMARY KEY (repository, name)
) STRICT, WITHOUT ROWID;
INSERT INTO git_ref VALUES(1,X'726566732f68656164732f6d61696e',X'757f6e4be2b959209fd65b766749c30fac3e84b9',X'757f6e4be2b959209fd65b766749c30fac3e84b9',X'757f6e4be2b959209fd65b766749c30fac3e84b9',X'757f6e4be2b959209fd65b766749c30fac3e84b9',1797936348977169945);
INSERT INTO git_ref VALUES(1,X'726566732f746167732f7631',X'757f6e4be2b959209fd65b766749c30fac3e84b9',X'757f6e4be2b959209fd65b766749c30fac3e84b9',X'757f6e4be2b959209fd65b766749c30fac3e84b9',X'757f6e4be2b959209fd65b766749c30fac3e84b9',1797936348977170515);
CREATE TABLE git_tag_digest (
  git_commit INTEGER NOT NULL REFERENCES git_commit,
  tag        BLOB    NOT NULL,
  dir_hash   BLOB    NOT NULL,
  spdx_code  BLOB    NOT NULL,
  go_hash    BLOB    NOT NULL,  -- as in go.sum, which has the tag's name in every path
  PRIMARY KEY (git_commit, tag)
) STRICT, WITHOUT ROWID;
CREATE TABLE record (
  id       INTEGER PRIMARY KEY,
  identity TEXT,              -- a canonical package URL
  name     BLOB    NOT NULL,  -- what the subject was called
  time     INTEGER NOT NULL,
  actor    TEXT    NOT NULL,
  replaced INTEGER NOT NULL DEFAULT 0,
  format   TEXT,              -- of the evidence; NULL if the bytes themselves were read
  document BLOB    NOT NULL,  -- what the evidence was called
  sha256   TEXT    NOT NULL,  -- of the evidence
  signer   TEXT    NOT NULL,  -- empty unless a trusted key verified it
  event    TEXT    NOT NULL
) STRICT;
INSERT INTO record VALUES(1,'pkg:generic/tool@1',X'6c6f6f73652f746f6f6c',1797936348993428222,'root',0,NULL,X'','','','');
INSERT INTO record VALUES(2,'pkg:generic/other@1',X'53484132353653554d53',1797936349010270957,'root',0,'sums',X'6c6f6f73652f53484132353653554d53','1d78e17c0767ecb0cf719e48c4750269093120f44450f42e01c7daaa9521c03c','','');
CREATE TABLE claim (
  id      INTEGER PRIMARY KEY,
  record  INTEGER NOT NULL REFERENCES record,
  path    BLOB    NOT NULL,
  mode    INTEGER NOT NULL,
  size    INTEGER NOT NULL,
  digests BLOB    NOT NULL
) STRICT;
INSERT INTO claim VALUES(1,1,X'',33188,9,X'0120a92849bddf0867f641d022b88f2b038adc779a975d5f6325c36a4c57208d814c0214ca403d25f0356c3ab81d22ed67eb8a3c876d5af52014947000f5b6b77abe20d41bf2e8a3076952632743');
INSERT INTO claim VALUES(2,2,X'',16384,0,X'21201d78e17c0767ecb0cf719e48c4750269093120f44450f42e01c7daaa9521c03c');
INSERT INTO claim VALUES(3,2,X'6f74686572',33188,0,X'0120db4ad2be31430992bcc7d620722087520d152617c22424e66cb46b25b85a5723');
CREATE TABLE claim_key (
  prefix INTEGER NOT NULL,
  claim  INTEGER NOT NULL REFERENCES claim,
  PRIMARY KEY (prefix, claim)
) STRICT, WITHOUT ROWID;
INSERT INTO claim_key VALUES(126582094855,2);
INSERT INTO claim_key VALUES(637534270902,1);
INSERT INTO claim_key VALUES(726525394399,1);
INSERT INTO claim_key VALUES(868661143024,1);
INSERT INTO claim_key VALUES(941853163057,3);
CREATE TABLE claim_algorithm (
  name TEXT NOT NULL PRIMARY KEY
) STRICT, WITHOUT ROWID;
CREATE TABLE cursor (
  root     INTEGER NOT NULL REFERENCES root,
  follower INTEGER NOT NULL,
  sequence INTEGER,
  PRIMARY KEY (root, follower)
) STRICT, WITHOUT ROWID;
INSERT INTO cursor VALUES(1,1,1);
INSERT INTO cursor VALUES(1,2,NULL);
INSERT INTO cursor VALUES(2,1,11);
INSERT INTO cursor VALUES(2,2,NULL);
INSERT INTO cursor VALUES(3,1,14);
INSERT INTO cursor VALUES(3,2,NULL);
CREATE TABLE description (
  root    INTEGER NOT NULL REFERENCES root,
  source  BLOB    NOT NULL,
  target  BLOB    NOT NULL,
  digests BLOB    NOT NULL,
  state   INTEGER NOT NULL,
  doubt   TEXT    NOT NULL,
  PRIMARY KEY (root, source, target)
) STRICT, WITHOUT ROWID;
CREATE TABLE outbox (
  id          INTEGER PRIMARY KEY,
  event       TEXT    NOT NULL UNIQUE,
  routing_key TEXT    NOT NULL,
  queued      INTEGER NOT NULL,
  returned    TEXT,  -- why the broker sent it back
  body        BLOB    NOT NULL
) STRICT;
CREATE TABLE sent_sequence (
  author   TEXT    NOT NULL,  -- a distinguished name, in canonical form
  name     TEXT    NOT NULL,
  position INTEGER NOT NULL,
  PRIMARY KEY (author, name)
) STRICT, WITHOUT ROWID;
CREATE TABLE artifact_event (
  id      INTEGER PRIMARY KEY,
  package TEXT NOT NULL,  -- the identity without its version
  version TEXT NOT NULL,
  event   TEXT NOT NULL UNIQUE
) STRICT;
CREATE TABLE announcement (
  root    INTEGER NOT NULL REFERENCES root,
  path    BLOB    NOT NULL,
  event   TEXT    NOT NULL,
  sha256  BLOB    NOT NULL,
  failing INTEGER NOT NULL,  -- the last word on the bus is that it has drifted
  PRIMARY KEY (root, path)
) STRICT, WITHOUT ROWID;
CREATE TABLE heard_event (
  event TEXT NOT NULL PRIMARY KEY
) STRICT, WITHOUT ROWID;
CREATE TABLE heard_position (
  author   TEXT    NOT NULL,
  name     TEXT    NOT NULL,
  position INTEGER NOT NULL,
  event    TEXT    NOT NULL,
  PRIMARY KEY (author, name, position)
) STRICT, WITHOUT ROWID;
CREATE TABLE heard_sequence (
  author  TEXT    NOT NULL,
  name    TEXT    NOT NULL,
  highest INTEGER NOT NULL,
  heard   INTEGER NOT NULL,
  PRIMARY KEY (author, name)
) STRICT, WITHOUT ROWID;
CREATE TABLE journal (
  sequence     INTEGER PRIMARY KEY,
  time         INTEGER NOT NULL,
  event        INTEGER NOT NULL,
  root         INTEGER REFERENCES root,
  entry        INTEGER REFERENCES entry,
  from_mode    INTEGER,
  from_content INTEGER REFERENCES content,
  mode         INTEGER,
  content      INTEGER REFERENCES content,
  actor        TEXT,
  note         TEXT,
  fact         BLOB,              -- the root, record or ref that the row is about
  seal         BLOB,              -- the hash of that, as it is from this row on; NULL once it is gone
  hash         BLOB    NOT NULL  -- of the row before and of this one; docs/index.md gives the bytes
) STRICT;
INSERT INTO journal VALUES(1,1797936348836169920,5,1,NULL,NULL,NULL,NULL,NULL,'root','/digestry-sample/store as store, directory, frozen, exclude *.part, sha512, archives 1',X'726f6f742031',X'c46dd944652d4eb163068b9a89af2407f2f24093f78cf2421743ce40b1e1ded6',X'abc303447d42d06e297bfd18ac465f1918af81e93d6ecbbb4c59d015ecacb875');
INSERT INTO journal VALUES(2,1797936348851288068,1,1,1,NULL,NULL,40960,4,NULL,NULL,NULL,NULL,X'855652eecacc9cf1ec32ebc5f45b14d36d0a66eb333245a61b5f37366eb66f62');
INSERT INTO journal VALUES(3,1797936348851288068,1,1,2,NULL,NULL,33188,5,NULL,NULL,NULL,NULL,X'80a20db2b98a60677527de5fb93cc47f85d84fb1714de2ea73adc55f531add62');
INSERT INTO journal VALUES(4,1797936348851288068,1,1,3,NULL,NULL,33188,1,NULL,NULL,NULL,NULL,X'0b2b2323f172397de22cbb2faf4a7bd1edec38ecb76abcf36bff920e8b2163df');
INSERT INTO journal VALUES(5,1797936348851288068,1,1,4,NULL,NULL,33188,3,NULL,NULL,NULL,NULL,X'4d4cb77a81ddce144a1d58f2df8464279dbb9b835b4fc3348ffc90113c15ebb5');
INSERT INTO journal VALUES(6,1797936348851288068,1,1,5,NULL,NULL,33188,6,NULL,NULL,NULL,NULL,X'94db452c15411c94736a0c20b9a303ffc81d6ee3b219bb1b121a104f136d369d');
INSERT INTO journal VALUES(7,1797936348851288068,1,1,6,NULL,NULL,33188,7,NULL,NULL,NULL,NULL,X'b7ed6210bf8b3369a49ff56cb8b3dc2334117cff0fb74471d02b2bcadb49da86');
INSERT INTO journal VALUES(8,1797936348869200941,2,1,2,33188,5,33188,8,NULL,NULL,NULL,NULL,X'6b219f423b904abe03b3c3d2e179b9bf008b0704b500350e62a11d5af7ac79e7');
INSERT INTO journal VALUES(9,1797936348870921489,4,1,2,33188,5,33188,8,'root','release 2',NULL,NULL,X'53e264c885d2991d67d53fb4174403c295c51f99279f6bbb2f330a11c3509d4d');
INSERT INTO journal VALUES(10,1797936348886364423,2,1,5,33188,6,33188,9,NULL,NULL,NULL,NULL,X'ad11d739cb6e8ea466504f5629ced0d2a2111ee9569b075486e68fded501c0e7');
INSERT INTO journal VALUES(11,1797936348898910328,5,2,NULL,NULL,NULL,NULL,NULL,'root','/digestry-sample/retired as retired, directory, frozen',X'726f6f742032',X'da4f086b441adfa20639b6873337b8f746c3180f6882271700d30664b4c2bccc',X'0d3e20e57bafc0b17a15088d9604e49da81121b7a75b42591a9a2d28953311da');
INSERT INTO journal VALUES(12,1797936348900831908,1,2,7,NULL,NULL,33188,10,NULL,NULL,NULL,NULL,X'5bcf32f84912373a447f7f43ee84f06b32c3a032a0153730e6f7eda31d998c7d');
INSERT INTO journal VALUES(13,1797936348911481441,6,2,NULL,NULL,NULL,NULL,NULL,'root',NULL,X'726f6f742032',X'2ac8438dfef413dad6777156b8d11ed96f45292506b9484f2cf3c42afd2afd8d',X'da0639c682444d3b07586221d93c7640dc4fadf9751abcf947bf5efd9a7a7f51');
INSERT INTO journal VALUES(14,1797936348973710431,5,3,NULL,NULL,NULL,NULL,NULL,'root','/digestry-sample/repository as repository, work-tree, frozen',X'726f6f742033',X'cf7959c1f9067f0f2e9ca52bec5aac8ef14ec6ee553ecc3ea2ea4beafecab236',X'e45162b6e002511cd3eef176c0aab3df95b1d64ddc08c71c35cf1486b1a310f4');
INSERT INTO journal VALUES(15,1797936348975811862,1,3,8,NULL,NULL,33188,11,NULL,NULL,NULL,NULL,X'82fc26f7d5335220704fbba5d1b59842fbd16ae580f6416320063115fd928835');
INSERT INTO journal VALUES(16,1797936348977173451,12,3,NULL,NULL,NULL,NULL,NULL,NULL,'refs/heads/main none -> 757f6e4be2b959209fd65b766749c30fac3e84b9',X'72656620726566732f68656164732f6d61696e206f66207265706f7369746f72792031',X'185f82ca8fda513f5802def0bc616515e7273ee714f6ba7b101b79ac4d7be1aa',X'066faa861cb09a1d15bcece2dba5e5ae8f6e068c8ccfad14c2e3749e05f14222');
INSERT INTO journal VALUES(17,1797936348977173451,12,3,NULL,NULL,NULL,NULL,NULL,NULL,'refs/tags/v1 none -> 757f6e4be2b959209fd65b766749c30fac3e84b9',X'72656620726566732f746167732f7631206f66207265706f7369746f72792031',X'185f82ca8fda513f5802def0bc616515e7273ee714f6ba7b101b79ac4d7be1aa',X'a4b68eb3367080bdff8c61c5033d16da354d05337dbed3bb9db4629084326866');
INSERT INTO journal VALUES(18,1797936348977173451,7,3,NULL,NULL,NULL,NULL,NULL,NULL,'the default branch of . is refs/heads/main',X'7468652064656661756c74206272616e6368206f66207265706f7369746f72792031',X'a3160b69de8df191e700f31b384b23099a080d54a9aa80858fbdaea168e651de',X'be58ea3cae9ea05e5649d690f5e1b405b4df93f5de15ccbbb74ac611b2d9d739');
INSERT INTO journal VALUES(19,1797936348993399127,8,NULL,NULL,NULL,NULL,NULL,NULL,'root','pkg:generic/tool@1 sha256:a92849bddf0867f641d022b88f2b038adc779a975d5f6325c36a4c57208d814c sha1:ca403d25f0356c3ab81d22ed67eb8a3c876d5af5 gitBlob:947000f5b6b77abe20d41bf2e8a3076952632743',X'7265636f72642031',X'cdc24025a5123f4b0aea2d7b5803cda492a5ee565089153209379f08c7e9512b',X'd82934d0f0d4b7c14a29964c85c2230ad5a773ebeb90b0fc7cc832a614492cf4');
INSERT INTO journal VALUES(20,1797936349010247984,8,NULL,NULL,NULL,NULL,NULL,NULL,'root','pkg:generic/other@1 dirHash:1d78e17c0767ecb0cf719e48c4750269093120f44450f42e01c7daaa9521c03c, from sums sha256:1d78e17c0767ecb0cf719e48c4750269093120f44450f42e01c7daaa9521c03c',X'7265636f72642032',X'ddd9057170b1c34fc821edea55de2f8415f8ad541de255666c10c572dd79cfbd',X'94878728b9ac8232f6c4b4053940a05ec0277044e8dd1a8b08ba38a60706d25c');
INSERT INTO journal VALUES(21,1797936349046411007,21,NULL,NULL,NULL,NULL,NULL,NULL,'root',NULL,NULL,NULL,X'2172a7e941e25ab648ae4e20a90896508775023012975aa038d71e38f3b74018');
CREATE TABLE fleet (
  id      INTEGER PRIMARY KEY CHECK (id = 1),
  shipped INTEGER NOT NULL DEFAULT 0,
  flushes INTEGER NOT NULL DEFAULT 0
) STRICT;
CREATE TABLE sign_of_life (
  id       INTEGER PRIMARY KEY CHECK (id = 1),
  time     INTEGER NOT NULL,
  sequence INTEGER NOT NULL  -- of the journal's head at that time
) STRICT;
CREATE TABLE scrub (
  root         INTEGER PRIMARY KEY REFERENCES root,
  began        INTEGER NOT NULL,
  last_read_at INTEGER,  -- the root's; if that has moved, all has been read some other way
  entry        INTEGER NOT NULL,
  files        INTEGER NOT NULL,
  bytes        INTEGER NOT NULL
) STRICT;
CREATE UNIQUE INDEX root_by_name ON root (name) WHERE phase != 'retired';
CREATE INDEX directory_by_parent ON directory (parent);
CREATE INDEX entry_by_content ON entry (content);
CREATE INDEX entry_drifted ON entry (baseline_content)
  WHERE content IS NOT baseline_content OR mode IS NOT baseline_mode;
CREATE INDEX entry_linked ON entry (shared_inode) WHERE shared_inode IS NOT NULL;
CREATE INDEX tree_by_git_tree ON tree (git_tree);
CREATE INDEX tree_by_dir_hash ON tree (dir_hash);
CREATE INDEX tree_by_spdx_code ON tree (spdx_code);
CREATE INDEX archive_failed ON archive (recipe) WHERE error IS NOT NULL;
CREATE INDEX document_failed ON document (content) WHERE error IS NOT NULL;
CREATE INDEX document_part_by_digest ON document_part (sha256, content, occurrence);
CREATE INDEX git_commit_by_repository ON git_commit (repository);
CREATE INDEX git_commit_by_hash ON git_commit (hash);
CREATE INDEX git_commit_by_tree ON git_commit (tree);
CREATE INDEX git_ref_drifted ON git_ref (repository) WHERE target IS NOT baseline_target;
CREATE INDEX record_by_identity ON record (identity) WHERE NOT replaced;
CREATE INDEX record_by_document ON record (sha256, name) WHERE NOT replaced;
CREATE INDEX claim_by_record ON claim (record);
CREATE INDEX description_by_target ON description (root, target);
CREATE INDEX description_open ON description (root, target) WHERE state != 0;
CREATE INDEX artifact_event_by_package ON artifact_event (package);
CREATE INDEX journal_by_entry ON journal (entry);
CREATE INDEX journal_by_content ON journal (content);
CREATE INDEX journal_by_event ON journal (event) WHERE entry IS NULL;
COMMIT;
