// A group as a document of TS 24.481: its path, its marks and its entity tag.
import { createHash } from 'node:crypto'
import { canonical } from '../../../domain/codec/canonical.js'
import { copy } from '../../../domain/codec/json.js'
import { sameUri } from '../../../domain/codec/same-uri.js'
import { servicesOf } from '../../../domain/configuration/configuration.js'
import { rulesOf } from '../../../domain/kinds.js'
import type { GroupView } from '../../../projections/views/groups.js'
import type { RegroupedMark } from '../../xml/marks.js'
import { writeGroupDocument } from '../../xml/write.js'
import type { Exchange, Viewer } from '../endpoint.js'
import { forbidden, problem } from '../problems.js'
import { ownPart, partsOf, visibleMembers, visibleRules } from '../visibility.js'
import { temporaryRules } from './temporary-rules.js'

export interface Address {
  /** The group that is there, or that would be. It need not be a well-formed ID. */
  readonly group: string
  /** In a user's tree, what to store with a group that the name alone would not lead to. */
  readonly documentName?: string
}

const maxNameLength = 255

/** A name is one given when the document was made, else a group ID, else an ID's user part. */
export function addressOf(exchange: Viewer & Pick<Exchange, 'param'>): Address {
  const { system, param, user, isAdministrator } = exchange
  const name = param('document')
  if (name === undefined) return { group: system.storedId(param('group') ?? '') }

  const owner = system.storedId(param('user') ?? '')
  if (!sameUri(owner, user) && !isAdministrator)
    throw forbidden('That tree belongs to another user.')
  if (name.length > maxNameLength || owner.length > maxNameLength) {
    throw problem(414, 'name-too-long', `A name has at most ${maxNameLength} characters.`)
  }
  const documentName = `${owner} ${name}`
  const bare = name.replace(/\.xml$/i, '')
  const id = /^(?:sips?|tel):/i.test(bare) ? bare : `sip:${bare}@${system.settings.domain}`
  return { group: system.groupByDocument(documentName) ?? system.storedId(id), documentName }
}

export const documentType = 'application/vnd.oma.poc.groups+xml'

export function isTemporary({ group, regroup }: GroupView): boolean {
  return regroup?.temporaryGroup === group
}

export function documentResponse(viewer: Viewer, view: GroupView, withList: boolean): Response {
  const headers = { 'Content-Type': `${documentType}; charset=utf-8`, ETag: etagOf(viewer, view) }
  return new Response(documentText(viewer, view, withList), { headers })
}

export function documentText(viewer: Viewer, view: GroupView, withList: boolean): string {
  const { group, configuration, regroup } = view
  const own = ownPart(viewer, group)
  return writeGroupDocument({
    group,
    configuration,
    members: withList ? visibleMembers(viewer, view).members : undefined,
    ...(isTemporary(view)
      ? {
          temporary: { groups: regroup?.groups ?? [] },
          rules: temporaryRules(viewer, view, withList),
        }
      : { regrouped: regroupedMark(viewer, view), rules: own && visibleRules(viewer, own) }),
  })
}

/** The schema needs a requester. Where the viewer may not know the person, it is the system. */
export function regroupedMark(
  { system }: Pick<Viewer, 'system'>,
  view: GroupView,
): RegroupedMark | undefined {
  if (!isMarked(view)) return undefined
  const { temporaryGroup, requester, primary, groups } = view.regroup
  const mcptt = system.group(temporaryGroup)?.configuration.services.mcptt
  return copy({
    temporaryGroup,
    requester: requester ?? primary ?? system.id,
    groups,
    priority: mcptt?.priority,
    protectMedia: mcptt?.protectMedia,
    protectControl: mcptt?.protectControl,
    requireMulticastControl: mcptt?.requireMulticastControl,
  })
}

/**
 * A broadcast leaves no mark, and a regroup none until it has formed. A mark names no service and
 * sends a client's voice away, so there is none while the group keeps its voice, or its first service.
 */
function isMarked(view: GroupView): view is Required<GroupView> {
  const { regroup, configuration } = view
  const [service = 'mcptt'] = servicesOf(configuration)
  return rulesOf(regroup).redirects && regroup?.status !== 'forming' && !!regroup?.levels?.[service]
}

/**
 * The same in every process. It is a hash, so that it does not show how busy the system is. Of an
 * amendment it takes in only what the viewer's document shows.
 */
export function etagOf(viewer: Viewer, view: GroupView): string {
  const regroupId = isTemporary(view) || isMarked(view) ? view.regroup?.regroupId : undefined
  const revisions = partsOf(view).map((id) => ownPart(viewer, id)?.revision)
  const listed = rulesOf(view.regroup).madeOf === 'users' && [
    visibleMembers(viewer, view).members,
    temporaryRules(viewer, view),
  ]
  const shown = isTemporary(view)
    ? [view.configuration, view.regroup?.groups, listed]
    : regroupedMark(viewer, view)
  const hash = createHash('sha256').update(
    canonical([view.group, regroupId, revisions, ...(shown ? [shown] : [])]),
  )
  return `"${hash.digest('hex').slice(0, 24)}"`
}
