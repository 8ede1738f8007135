// Group documents over XCAP (RFC 4825), in the global tree and in each user's.
import type { Endpoint } from '../endpoint.js'
import { documentType } from './document.js'
import { xcapErrorType } from './errors.js'
import { gmopType, postOperation } from './gmop.js'
import { deleteDocument, getDocument, putDocument } from './methods.js'

const root = '/xcap/org.openmobilealliance.groups'
const conditions = ['If-Match', 'If-None-Match'] as const
const conflict = ['An XCAP error.', xcapErrorType] as const

export const xcapEndpoints: readonly Endpoint[] = [
  ...endpointsAt(`${root}/global/byGroupID/{group}`, 'Global'),
  ...endpointsAt(`${root}/users/{user}/{document}`, 'User'),
]

function endpointsAt(path: string, tree: 'Global' | 'User'): readonly Endpoint[] {
  const document = ['The document.', documentType] as const
  return [
    {
      method: 'GET',
      path,
      name: `get${tree}Document`,
      summary: "A group's document, with as much as its rules show to the caller.",
      access: 'user',
      headers: conditions,
      responses: { 200: document, 304: ['Not modified.'] },
      handle: getDocument,
    },
    {
      method: 'PUT',
      path,
      name: `put${tree}Document`,
      summary: 'Creates or replaces a group. What a document cannot say is kept.',
      access: 'administrator',
      headers: conditions,
      body: documentType,
      responses: { 200: ['Replaced.'], 201: ['Created.'], 409: conflict },
      handle: putDocument,
    },
    {
      method: 'DELETE',
      path,
      name: `delete${tree}Document`,
      summary: 'Deletes a group, or tears down a temporary group.',
      access: 'user',
      headers: conditions,
      responses: { 200: ['Gone.'], 202: ['The teardown waits for a call to end.'], 409: conflict },
      handle: deleteDocument,
    },
    {
      method: 'POST',
      path,
      name: `post${tree}Operation`,
      summary: `GMOP: ${tree === 'User' ? 'group-regroup-creation, or ' : ''}get-excluding-memberlist.`,
      access: 'user',
      headers: tree === 'User' ? ['Idempotency-Key'] : [],
      body: gmopType,
      responses: {
        200: tree === 'User' ? ['Formed; or the document, as for a GET.', gmopType] : document,
        409: conflict,
      },
      handle: postOperation,
    },
  ]
}
