import * as E from 'fp-ts/lib/Either.js'
import { decodeByType, decodeOrThrow } from '../domain/codec/decode.js'
import { normaliseUri } from '../domain/codec/ids.js'
import { copy } from '../domain/codec/json.js'
import { commandCodecs } from '../domain/commands/commands.js'
import type { Settings } from '../domain/configuration/system-settings.js'
import { type Context, type State, isAdministrator } from '../domain/core.js'
import type { Refusal } from '../domain/events/answers.js'
import { OfferedRegroup, checkRegroup } from '../domain/partners/as-partner/check-regroup.js'
import { withStoredIds, withStoredSender } from '../domain/spelling.js'
import {
  barred,
  isDispatcher,
  isInCharge,
  isProvider,
  mayRegroup,
  regroups,
  storedId,
} from '../domain/tables/index.js'
import { type Preview, type Previewed, preview } from '../projections/views/preview.js'
import { refusedFor } from './admit.js'

/** Questions whose answers depend on the system's settings too. They change nothing. */
export interface RuleQueries {
  /** What this would give now: configuration, warnings and who is affected, or a refusal. */
  preview(command: Previewed): Preview
  /** Why this system would refuse that partner's regroup now, if it would. It holds no group. */
  refusalFor(partner: string, regroup: OfferedRegroup): Refusal | undefined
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
  const stored = (id: unknown, within?: string): string =>
    storedId(state(), normaliseUri(String(id)), within)
  return {
    preview(input) {
      const command = decodeByType(previewed, input)
      if (E.isLeft(command)) return refusedFor('invalid-command')(command.left)
      const spelled = withStoredIds(withStoredSender(command.right, state()), state())
      return copy(preview(spelled, state(), context()))
    },
    refusalFor(partner, input) {
      const offer = decodeOrThrow(OfferedRegroup, input, 'the regroup')
      return copy(checkRegroup(offer, String(partner).toLowerCase(), state(), context()))
    },
    isInCharge(user, regroupId) {
      const regroup = state().get(regroups, String(regroupId))
      return (
        !!regroup && isInCharge(state(), stored(user, regroup.temporaryGroup), regroup, context())
      )
    },
    mayRegroup: (user, group) => mayRegroup(state(), stored(user, stored(group)), stored(group)),
    roles(id) {
      const user = stored(id)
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
