import * as E from 'fp-ts/lib/Either.js'
import { decodeByType } from '../domain/codec/decode.js'
import { normaliseUri } from '../domain/codec/ids.js'
import { copy } from '../domain/codec/json.js'
import { commandCodecs } from '../domain/commands/commands.js'
import type { Settings } from '../domain/configuration/system-settings.js'
import { type Context, type State, isAdministrator } from '../domain/core.js'
import {
  barred,
  isDispatcher,
  isInCharge,
  isProvider,
  mayRegroup,
  regroups,
} from '../domain/tables/index.js'
import { type Preview, type Previewed, preview } from '../projections/views/preview.js'
import { refusedFor } from './admit.js'

/** Questions whose answers depend on the system's settings too. They change nothing. */
export interface RuleQueries {
  /** What this would give now: configuration, warnings and who is affected, or a refusal. */
  preview(command: Previewed): Preview
  /** A user's offices. A dispatcher is anyone who may regroup some group. A barred user has none. */
  roles(user: string): {
    administrator: boolean
    provider: boolean
    dispatcher: boolean
    barred?: true
  }
  /** Whether a user asked for this live regroup or was handed it, and still has the rights that that took. */
  isInCharge(user: string, regroupId: string): boolean
  /** Whether a user has the right to regroup this ordinary group, which no administrator needs. */
  mayRegroup(user: string, group: string): boolean
}

const { RequestRegroup, RequestUserRegroup, StartBroadcast, AmendRegroup, ActivatePlan } =
  commandCodecs
const previewed = { RequestRegroup, RequestUserRegroup, StartBroadcast, AmendRegroup, ActivatePlan }

export function ruleQueriesOn(
  state: () => State,
  settings: Settings,
  now: () => string,
): RuleQueries {
  const context = (): Context => ({ now: now(), settings, commandId: '', newId: () => 'preview' })
  return {
    preview(input) {
      const command = decodeByType(previewed, input)
      if (E.isRight(command)) return copy(preview(command.right, state(), context()))
      return refusedFor('invalid-command')(command.left)
    },
    isInCharge(user, regroupId) {
      const regroup = state().get(regroups, String(regroupId))
      return !!regroup && isInCharge(state(), normaliseUri(String(user)), regroup, context())
    },
    mayRegroup: (user, group) =>
      mayRegroup(state(), normaliseUri(String(user)), normaliseUri(String(group))),
    roles(id) {
      const user = normaliseUri(String(id))
      if (state().get(barred, user))
        return { administrator: false, provider: false, dispatcher: false, barred: true }
      return {
        administrator: isAdministrator(user, context()),
        provider: isProvider(user, context()),
        dispatcher: isDispatcher(state(), user, context()),
      }
    },
  }
}
