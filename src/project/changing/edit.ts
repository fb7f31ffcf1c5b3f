/** A project's environment in an editor: one text, with a section for each layer. */
import type { Database } from "bun:sqlite";
import { environmentOf, isLocal } from "../../base/env-files";
import { EnvyError, unlessRefused } from "../../base/errors";
import { listed, shellWord } from "../../base/text";
import { type Contents, formatHeading, introduceSections, parseSections } from "../../formats/editor-text";
import { type Editing, openSection, type Section, saveSections } from "../../realms/edit";
import { getUnsavedEdits, type UnsavedEdit } from "../../realms/unsaved-edits";
import type { Draft } from "../../store/changes";
import { teamOfRealm } from "../../store/teams";
import { hasRealm } from "../../store/variables";
import type { Vault } from "../../vault/vault";
import { findStored, requireLink, requirePlace } from "../finding/place";
import { describeProject, type Layer, labelOf, phraseOf } from "../layers";
import { layersOf } from "../loaders/table";
import { type Asked, settleEnvironment } from "../reading/variables";
import { draftOfLayers, planLayer, type Wanted } from "./target";

interface EditedLayer {
  realm: string;
  heading: string;
  /** Who gets what is written there. */
  note: string;
  /** How to make the layer, if the project does not have it yet. */
  wanted?: Wanted;
  isShown: boolean;
}

function noteOn(db: Database, realm: string, environments: string[], isPersonal: boolean): string {
  const team = teamOfRealm(db, realm);
  const whom = team === undefined ? (isPersonal ? "; only for you" : "") : `; shared with team ${team}`;
  return `for ${listed(environments)}${whom}`;
}

/** The environment's layers, the later winning, with those among them that its loader would read if they existed. */
function editedLayersOf(db: Database, directory: string, environment: string, isNamed: boolean): EditedLayer[] {
  requireLink(db, directory, environment);
  const project = describeProject(db, directory);
  const realms = new Set(project.environments.get(environment)?.map(({ realm }) => realm));
  const layers = Array.from(realms, (realm): EditedLayer => {
    const layer = project.layers.get(realm) as Layer;
    const reach = layer.owner === "root" ? ", which every package has" : "";
    const note = `${phraseOf(layer)}${reach}, ${noteOn(db, realm, layer.environments, layer.isLocal)}`;
    return { realm, heading: labelOf(project, layer), note, isShown: true };
  });
  const files = project.name === undefined ? [] : layersOf(project.loader, environment);
  for (const [i, file] of files.entries()) {
    if (layers.some(({ heading }) => heading === file)) continue;
    const wanted = { environment: environmentOf(file) && environment, local: isLocal(file) };
    const target = unlessRefused(() => planLayer(db, directory, wanted));
    // A realm that exists was left out of the environment on purpose.
    if (target?.file !== file || hasRealm(db, target.realm)) continue;
    const note = `a new layer, ${noteOn(db, target.realm, target.environments, wanted.local)}`;
    const isShown = isNamed && wanted.environment !== undefined && !wanted.local;
    const next = layers.findIndex(({ heading }) => files.indexOf(heading) > i);
    layers.splice(next < 0 ? layers.length : next, 0, { realm: target.realm, heading: file, note, wanted, isShown });
  }
  return layers;
}

export async function editProject(vault: Vault, asked: Asked): Promise<Editing> {
  const { directory } = asked;
  const { environment, kind } = await settleEnvironment(vault, asked);
  const layers = vault.read((db) => editedLayersOf(db, directory, environment, kind === "named"));
  const sections = new Map<EditedLayer, Section>();
  for (const layer of layers) sections.set(layer, await openSection(vault, layer.realm, layer.heading));

  const further = layers.flatMap(({ heading, isShown }) => (isShown ? [] : heading));
  const body = Array.from(sections, ([{ heading, note, isShown }, { text }]) =>
    isShown ? formatHeading(heading, note) + text : "",
  );
  const newLayers = (db: Database, realms: Set<string>): Draft =>
    draftOfLayers(
      db,
      directory,
      layers.flatMap(({ realm, wanted }) => (wanted && realms.has(realm) ? planLayer(db, directory, wanted) : [])),
    );

  const save: Editing["save"] = async (text) => {
    const found = parseSections(
      text,
      layers.map(({ heading }) => heading),
    );
    const edited = Array.from(sections).flatMap(([{ heading }, section]): [Section, Contents][] => {
      const contents = found.get(heading);
      if (contents || section.text === "") return contents ? [[section, contents]] : [];
      const hint = "put it back; to empty a section, delete only the lines under it";
      throw new EnvyError("INVALID", `the line [${heading}] is missing`, hint);
    });
    const warnings = [...found.values()].flatMap((contents) => contents.warnings);
    return { ...(await saveSections(vault, edited, newLayers)), warnings };
  };
  const text = introduceSections(environment, further) + body.join("");
  const subject = { name: environment, directory: vault.read((db) => requirePlace(db, directory)).directory };
  return { subject, sections: [...sections.values()], text, save };
}

/** The newest unsaved edit of a realm or of the project in `directory`, or only of the one that is named. */
export function findUnsavedEdit(db: Database, directory: string, named: { realm?: string; env?: string }): UnsavedEdit {
  const [all, here] = [getUnsavedEdits(db), findStored(db, directory)?.directory];
  const found = all.find(({ subject }) =>
    subject.directory === undefined
      ? named.env === undefined && subject.name === (named.realm ?? subject.name)
      : named.realm === undefined && subject.directory === here && subject.name === (named.env ?? subject.name),
  );
  if (found) return found;
  const other = all[0]?.subject;
  const words = other?.directory === undefined ? other?.name : `-C ${shellWord(other.directory)} -e ${other.name}`;
  const hint = words && `the latest is opened by \`envy edit --resume ${words}\``;
  throw new EnvyError("NOT_FOUND", `there is no ${other ? "such unsaved edit here" : "unsaved edit"}`, hint);
}
