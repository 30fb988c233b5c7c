import type { Settings } from "./schema";
import { helpFor, SETTING_KEYS } from "./sources";

type Key = keyof Settings;

export interface SettingsChange {
  /** What to run with. */
  settings: Settings;
  changed: Key[];
  /** These differ too, but keep their running values. */
  postponed: Key[];
}

/** Takes from `wanted` all that can change without a restart. */
export function changeOf(running: Settings, wanted: Settings, alsoFixed: Key[] = []): SettingsChange {
  const differing = (SETTING_KEYS as Key[]).filter((key) => !Bun.deepEquals(running[key], wanted[key]));
  const postponed = differing.filter((key) => helpFor(key)?.needsRestart || alsoFixed.includes(key));
  const changed = differing.filter((key) => !postponed.includes(key));
  return {
    settings: { ...running, ...Object.fromEntries(changed.map((key) => [key, wanted[key]])) },
    changed,
    postponed,
  };
}
