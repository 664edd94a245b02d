// The parts of a document that users write are copied as they are, so a slip would be published.
import { checkOptions } from '../options/check.js'
import type { OpenApiDocument, SecurityScheme } from './types.js'

type Parts = Pick<OpenApiDocument, 'info' | 'servers' | 'tags'> & {
  readonly securitySchemes?: Readonly<Record<string, SecurityScheme>>
}

const FIELDS = {
  info: 'title version summary description termsOfService contact license',
  contact: 'name url email',
  license: 'name identifier url',
  server: 'url description variables',
  tag: 'name description externalDocs',
  'security scheme': 'type description name in scheme bearerFormat flows openIdConnectUrl $ref',
}

export function checkDocumentParts({ info, servers, tags, securitySchemes }: Parts): void {
  checkPart('info', info)
  checkPart('contact', info.contact)
  checkPart('license', info.license)
  for (const server of servers ?? []) checkPart('server', server)
  for (const tag of tags ?? []) checkPart('tag', tag)
  for (const scheme of Object.values(securitySchemes ?? {})) checkPart('security scheme', scheme)
}

function checkPart(kind: keyof typeof FIELDS, part: object | undefined): void {
  const extensions = Object.keys(part ?? {}).filter((name) => name.startsWith('x-'))
  const names = [...FIELDS[kind].split(' '), ...extensions]
  const known = Object.fromEntries(names.map((name) => [name, true] as const))
  checkOptions(`an OpenAPI ${kind}`, part, known)
}
