import {
  type Service,
  type Template,
  servicesOf,
} from '../../domain/configuration/configuration.js'
import { itemsOf } from './syntax/children.js'
import { type Element, attributeOf, element, ns } from './syntax/element.js'
import { type Warn, invalid } from './syntax/problem.js'

type Services = NonNullable<Template['services']>
type Enabler = NonNullable<NonNullable<Services['mcdata']>['enablers']>[number]

const icsi = 'urn:urn-7:3gpp-service.ims.icsi.'
const knownEnabler = /(?:^|[.:])(?:(mcptt|mcvideo|mcdata)|mcdata\.(sds|fd|ipconn))$/
const media: Partial<Record<Service, string>> = {
  mcptt: 'mcptt-speech',
  mcvideo: 'mcvideo-video-media',
}

/** A key for each service that the list names. MCData as a whole needs no `enablers`. */
export function readServices(list: Element, warn: Warn): Services {
  const services: Partial<Record<Service, object>> = {}
  const enablers = new Set<Enabler>()
  for (const node of itemsOf(list, ns.oxe, 'service', warn)) {
    const enabler = attributeOf(node, 'enabler') ?? invalid(node, 'has no enabler attribute.')
    const match = knownEnabler.exec(enabler.toLowerCase())
    if (!match) {
      warn('not-kept', `The service ${enabler} is not known, and is not kept.`, node)
      continue
    }
    const service = (match[1] ?? 'mcdata') as Service
    services[service] = {}
    if (service === 'mcdata') enablers.add((match[2] ?? 'mcdata') as Enabler)
    for (const other of (node.children ?? []).flatMap((child) =>
      child.name === 'group-media' ? (child.children ?? []) : child,
    )) {
      if (other.name !== media[service])
        warn('not-kept', `<${other.name}> inside <service> is not kept.`, other)
    }
  }
  const hasParts = [...enablers].some((enabler) => enabler !== 'mcdata')
  return hasParts ? { ...services, mcdata: { enablers: [...enablers] } } : services
}

export function writeServices(template: Template): Element[] {
  const nodes = servicesOf(template).flatMap((service) => {
    const medium = media[service]
    if (medium) {
      const groupMedia = element(ns.oxe, 'group-media', [element(ns.gi, medium)])
      return element(ns.oxe, 'service', [groupMedia], { enabler: icsi + service })
    }
    return (template.services?.mcdata?.enablers ?? ['mcdata']).map((part) =>
      element(ns.oxe, 'service', [], {
        enabler: icsi + (part === 'mcdata' ? part : `mcdata.${part}`),
      }),
    )
  })
  return nodes.length > 0 ? [element(ns.oxe, 'supported-services', nodes)] : []
}
