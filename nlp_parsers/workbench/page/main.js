// The workbench's page. state.js holds all that it remembers, and each other module looks after one part of it.
import { setUpEditor } from "./editor.js";
import { setUpFiles } from "./files.js";
import { setUpForm } from "./form.js";
import { setUpHelp } from "./help.js";
import { followLink, setUpLink } from "./link.js";
import { setUpResults } from "./results.js";
import { changed, load } from "./state.js";

load(await (await fetch("api/options")).json());
for (const setUp of [setUpForm, setUpEditor, setUpFiles, setUpHelp, setUpLink, setUpResults]) setUp();
await followLink();
changed();
