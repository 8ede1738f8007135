// Settings ride on an envelope, not on an event of their own. So opening a system appends nothing,
// and while its processes differ, each command still stands under the rules that decided it.
import { same } from '../../domain/codec/json.js'
import type { LoggedSettings } from '../../domain/configuration/logged-settings.js'
import type { Collection, State } from '../../domain/core.js'
import type { Writable } from './rows.js'

/** The settings that the log last named, and the event that named them. */
export interface SettingsInForce {
  readonly settings: LoggedSettings
  readonly revision: number
  readonly at: string
}

const inForce: Collection<SettingsInForce> = { name: 'settings' }

export function settingsInForce(state: State): SettingsInForce | undefined {
  return state.get(inForce, '')
}

export function keepSettings(rows: Writable, row: SettingsInForce): void {
  rows.set(inForce, '', row)
}

/** Every command asks, so each pair is compared once. */
const equals = new WeakMap<LoggedSettings, LoggedSettings>()

/** Takes `ours` in, and gives them for the envelope at `revision`, unless the log has them already. */
export function logSettings(
  rows: Writable,
  ours: LoggedSettings,
  revision: number,
  at: string,
): LoggedSettings | undefined {
  const logged = settingsInForce(rows)?.settings
  if (logged && equals.get(ours) === logged) return undefined
  if (logged && same(logged, ours)) return void equals.set(ours, logged)
  keepSettings(rows, { settings: ours, revision, at })
  return ours
}
