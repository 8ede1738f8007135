// TS 23.280 10.2.4.1 steps 1 to 3, and 10.2.4.2 steps 1 to 3.
import * as E from 'fp-ts/lib/Either.js'
import { pipe } from 'fp-ts/lib/function.js'
import { timeAfter } from '../codec/values.js'
import type { CommandOf } from '../commands/types.js'
import { type Context, type Decide, type Decision, type State, checkInOrder } from '../core.js'
import type { Refusal } from '../events/answers.js'
import {
  type RegroupKind,
  type RegroupRequest,
  maxConstituents,
  refOf,
} from '../events/regroup-values.js'
import { summarised } from '../events/summary.js'
import type { Event } from '../events/types.js'
import { tooManyGroups } from '../groups/checks.js'
import { kinds, rulesOf } from '../kinds.js'
import { groups, regroupNamed, templates, temporaryGroups } from '../tables/index.js'
import { activation } from './activation.js'
import {
  type Formation,
  type Plan,
  partnerHolding,
  readFormation,
  requestedKey,
} from './formation.js'
import { mergeRegroup } from './merge/merge-regroup.js'
import { requestChecks } from './request-checks.js'

export type RegroupCommand = CommandOf<
  'RequestRegroup' | 'RequestUserRegroup' | 'StartBroadcast'
> & { readonly plan?: string }

export const requestRegroup: Decide<RegroupCommand> = (command, state, context) => {
  const plan = planOf(command, state, context)
  if (plan.groups.length > maxConstituents) return E.left(tooManyGroups('groups'))
  return pipe(
    checkInOrder(requestChecks, readFormation(plan, state, context)),
    E.flatMap((formation) =>
      formation.localGroups.length < formation.groups.length
        ? E.right(holdForPartners(formation, command.by))
        : formAtOnce(formation),
    ),
    E.map((events) => [requested(plan), ...events]),
  )
}

/** A refused request is history too. */
export function rejectRequest(
  command: RegroupCommand,
  refusal: Refusal,
  state: State,
  context: Context,
): readonly Event[] {
  const whole = planOf(command, state, context)
  const plan = { ...whole, groups: whole.groups.slice(0, maxConstituents) }
  return summarised([requested(plan), { type: 'RegroupRejected', ...refOf(plan), refusal }])
}

const kindsAsked: Record<RegroupCommand['type'], RegroupKind> = {
  RequestRegroup: 'group',
  RequestUserRegroup: 'user',
  StartBroadcast: 'broadcast',
}

export function planOf(command: RegroupCommand, state: State, context: Context): Plan {
  const regroupId = context.newId()
  const kind = kindsAsked[command.type]
  // A broadcast to a temporary group goes to its constituents.
  const meant = (group: string): readonly string[] => {
    const regroup = kinds[kind].oneWay ? regroupNamed(state, group) : undefined
    return regroup && rulesOf(regroup).redirects ? regroup.groups : [group]
  }
  const distinct = 'groups' in command ? [...new Set(command.groups.flatMap(meant))] : []
  return {
    regroupId,
    temporaryGroup: command.temporaryGroup ?? `sip:regroup-${regroupId}@${context.settings.domain}`,
    groups: distinct,
    localGroups: distinct.filter(
      (group) => state.get(groups, group) ?? state.get(temporaryGroups, group),
    ),
    kind,
    requester: command.by,
    request: requestOf(command, state),
  }
}

/** A saved template is copied in, so that history keeps it as it was used. */
function requestOf(command: RegroupCommand, state: State): RegroupRequest {
  if (command.type === 'RequestUserRegroup') {
    const { type, by, id, ...asked } = command
    return { ...asked, users: [...new Set([by, ...asked.users])] }
  }
  const { type, by, id, savedTemplate: name, ...asked } = command
  if (name === undefined) return asked
  const saved = asked.template ? undefined : state.get(templates, name)
  if (!saved) return { ...asked, savedTemplate: { name } }
  const savedTemplate = { name, version: saved.version, by: saved.by }
  return { ...asked, template: saved.template, savedTemplate }
}

function requested(plan: Plan): Event {
  const { kind, request, requester } = plan
  return { type: 'RegroupRequested', ...refOf(plan), kind, request, requester }
}

function formAtOnce(formation: Formation): Decision {
  return pipe(
    mergeRegroup(formation),
    E.map((merged) => [...merged, ...activation(formation, merged[1].configuration)]),
  )
}

function holdForPartners(formation: Formation, by: string): readonly Event[] {
  const { regroupId, localGroups, context } = formation
  const theirs = formation.groups.filter((group) => !localGroups.includes(group))
  const partners = context.settings.partners
    .map(({ id, trusted }) => ({
      system: id,
      groups: theirs.filter((group) => partnerHolding(group, context)?.id === id),
      trusted,
    }))
    .filter((partner) => partner.groups.length > 0)
  return [
    {
      type: 'GroupsHeld',
      ...refOf(formation),
      localGroups,
      partners,
      groupMasterKeyId: requestedKey(formation),
      until: timeAfter(context.now, context.settings.partnerTimeoutMs),
    },
    { type: 'AnswerDeferred', awaits: regroupId, command: { by, id: context.commandId } },
  ]
}
