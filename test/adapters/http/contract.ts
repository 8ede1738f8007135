// Holds a response to the OpenAPI file that ships.
import Ajv from 'ajv/dist/2020'
import described from '../../../docs/openapi.json'

const ajv = new Ajv({ strict: false, inlineRefs: false, validateSchema: false })
ajv.addSchema({ $id: 'api', components: described.components })
const validators = new Map()

export function faultsAgainst(schema, value) {
  const text = JSON.stringify(schema).replaceAll('"#/', '"api#/')
  if (!validators.has(text)) validators.set(text, ajv.compile(JSON.parse(text)))
  return validators.get(text)(value) ? [] : validators.get(text).errors
}

export function mustBeAsDescribed(request, { status, headers, json }) {
  const { pathname } = new URL(request.url)
  const [, item] =
    Object.entries(described.paths).find(([path]) =>
      new RegExp(`^${path.replace('{selector}', '.+').replace(/\{\w+\}/g, '[^/]+')}$`).test(
        pathname,
      ),
    ) ?? []
  const responses = item?.[request.method.toLowerCase()]?.responses
  if (!responses) return
  const { content } = responses[status] ?? responses.default
  const type = headers.get('Content-Type')?.split(';')[0]
  const isDocumentByPost = request.method === 'POST' && type?.endsWith('groups+xml')
  if (!isDocumentByPost) expect(content ? Object.keys(content) : [undefined]).toContain(type)
  const schema = content?.[type]?.schema
  if (schema) expect(faultsAgainst(schema, json)).toEqual([])
}
