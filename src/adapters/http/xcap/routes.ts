// The routes of XCAP (RFC 4825): each usage's documents and their parts, and GMOP on a group's.
import { gmopType } from '../../xml/gmop.js'
import type { Endpoint } from '../endpoint.js'
import { documentType } from './document.js'
import { xcapErrorType } from './errors.js'
import { deleteMark, getForServer, postFromServer } from './for-standard-servers.js'
import { postOperation } from './gmop.js'
import { groupUsage } from './groups.js'
import { type Writable, deleteDocument, deletePart, get, putDocument, putPart } from './methods.js'
import { nodeTypes } from './nodes.js'
import type { Usage } from './usage.js'
import { usages } from './usages.js'

const headers = ['If-Match', 'If-None-Match'] as const
const conflict = ['An XCAP error.', xcapErrorType] as const
const written = { 200: ['Replaced.'], 201: ['Created.'], 409: conflict } as const
const draining: Endpoint['responses'] = { 202: ['The teardown waits for a call to end.'] }
const part = '/~~/{selector}'

export const xcapEndpoints: readonly Endpoint[] = usages.flatMap((usage) =>
  Object.entries(usage.paths).flatMap(([tree, below]) => {
    const path = `/xcap/${usage.auid}/${below}`
    const { writing } = usage
    return [
      ...reads(usage, path, tree),
      ...(writing ? writes({ ...usage, writing }, path, tree) : []),
      ...(usage === groupUsage ? operations(path, tree) : []),
    ]
  }),
)

/** Another server reaches a group's document only so. */
function isByGroupId(path: string): boolean {
  return path.includes(`${groupUsage.auid}/global/`)
}

function reads(usage: Usage, path: string, tree: string): readonly Endpoint[] {
  const common = { method: 'GET', access: 'user', headers, handle: get.bind(null, usage) } as const
  return [
    {
      ...common,
      path,
      name: `get${tree}Document`,
      summary: `${usage.summary}, with as much as the caller may see.`,
      responses: { 200: ['The document.', usage.mediaType], 304: ['Not modified.'] },
      forPartner: isByGroupId(path) ? getForServer : undefined,
    },
    {
      ...common,
      path: path + part,
      name: `get${tree}Node`,
      summary: 'An element of it, an attribute, or the namespace bindings at an element.',
      responses: {
        200: ['The node.', { anyOf: Object.values(nodeTypes) }],
        304: ['Not modified.'],
      },
    },
  ]
}

function writes(usage: Writable, path: string, tree: string): readonly Endpoint[] {
  const { access } = usage.writing
  const isGroup = usage.auid === groupUsage.auid
  return [
    {
      method: 'PUT',
      path,
      name: `put${tree}Document`,
      summary: 'Creates or replaces the document. What a document cannot say is kept.',
      access,
      headers,
      body: usage.mediaType,
      responses: written,
      handle: (exchange) => putDocument(usage, exchange),
    },
    {
      method: 'DELETE',
      path,
      name: `delete${tree}Document`,
      summary: `Deletes the document${isGroup ? ', or tears down a temporary group' : ''}.`,
      access: 'user',
      headers,
      responses: {
        200: ['Gone.'],
        ...(isGroup ? draining : {}),
        409: conflict,
      },
      handle: (exchange) => deleteDocument(usage, exchange),
    },
    {
      method: 'PUT',
      path: path + part,
      name: `put${tree}Node`,
      summary: 'Creates or replaces an element or an attribute.',
      access,
      headers,
      body: { anyOf: [nodeTypes.element, nodeTypes.attribute] },
      responses: written,
      handle: (exchange) => putPart(usage, exchange),
    },
    {
      method: 'DELETE',
      path: path + part,
      name: `delete${tree}Node`,
      summary: 'Deletes an element or an attribute.',
      access,
      headers,
      responses: { 200: ['Gone.'], 409: conflict },
      handle: (exchange) => deletePart(usage, exchange),
      forPartner: isByGroupId(path) ? deleteMark : undefined,
    },
  ]
}

function operations(path: string, tree: string): readonly Endpoint[] {
  const creates = tree === 'User'
  const operation = {
    method: 'POST',
    access: 'user',
    body: gmopType,
    handle: postOperation,
    forPartner: creates ? undefined : postFromServer,
  } as const
  return [
    {
      ...operation,
      path,
      name: `post${tree}Operation`,
      summary: `GMOP: ${creates ? 'group-regroup-creation, or ' : ''}get-excluding-memberlist.`,
      headers: creates ? ['Idempotency-Key'] : [],
      responses: {
        200: creates
          ? ['Formed; or the document, as for a GET.', gmopType]
          : ['The document.', documentType],
        409: conflict,
      },
    },
    ...(creates
      ? []
      : [
          {
            ...operation,
            path: path + part,
            name: `post${tree}MarkOperation`,
            summary: 'GMOP between servers: group-regroup-check or group-regroup-notification.',
            responses: { 200: ['Agreed.'], 409: conflict },
          } as const,
        ]),
  ]
}
