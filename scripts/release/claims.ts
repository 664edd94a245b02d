// Statements that compile only if a new declaration can stand in for an old one.
import ts from 'typescript'
import type { Flow } from './flow.js'

export interface Claim {
  /** What would break, as in `App.listen`. */
  readonly subject: string
  readonly code: string
}

export interface Subject {
  /** The names under which the new declaration and the copy of the old one are declared. */
  readonly newName: string
  readonly oldName: string
  readonly flows: readonly Flow[]
  /** Prints a part of the old declaration. */
  readonly print: (node: ts.Node, self?: string) => string
  /** Whether the new declaration has a member that reads the same and means the same. */
  readonly keeps: (member: ts.Node) => boolean
}

export function claimsOn(old: ts.Statement, subject: Subject): Claim[] {
  const { newName, oldName, flows, print } = subject
  if (ts.isClassDeclaration(old)) return classClaims(old, subject)
  const claim = (code: string): Claim => ({ subject: newName, code })
  if (ts.isFunctionDeclaration(old)) return [claim(assign(functionType(old, print), newName))]
  if (!ts.isInterfaceDeclaration(old) && !ts.isTypeAliasDeclaration(old)) {
    return [claim(assign(`typeof ${oldName}`, newName))]
  }
  const { parameters, names } = genericsOf(old, print)
  return flows.map((flow) => {
    const [to, from] = flow === 'in' ? [newName, oldName] : [oldName, newName]
    return claim(`;${parameters}(value: ${from}${names}) => { ${assign(to + names, 'value')} }`)
  })
}

/** Member by member, since private fields make two classes differ whatever else they share. */
function classClaims(old: ts.ClassDeclaration, { newName, print, keeps }: Subject): Claim[] {
  const { parameters, names } = genericsOf(old, print)
  const type = `${newName}${names}`
  const printOwn = (node: ts.Node): string => print(node, type)
  const claim = (subject: string, code: string): Claim => ({
    subject,
    code: `;${parameters}(self: ${type}) => { ${code} }`,
  })

  const codeFor = (member: ts.ClassElement): string => {
    if (ts.isConstructorDeclaration(member)) {
      return assign(`new (${member.parameters.map(printOwn).join()}) => ${type}`, type)
    }
    const flags = ts.getCombinedModifierFlags(member)
    const key = printOwn(member.name!)
    const place = `${flags & ts.ModifierFlags.Static ? newName : 'self'}${key.startsWith('[') ? '' : '.'}${key}`
    const write = (value: ts.TypeNode): string => `${place} = null! as ${printOwn(value)};`
    if (ts.isSetAccessor(member)) return write(member.parameters[0]!.type!)
    const { type: value, questionToken } = member as ts.PropertyDeclaration
    const read = questionToken ? `${place}!` : place
    if (ts.isMethodDeclaration(member)) return assign(functionType(member, printOwn), read)
    const isWritable = ts.isPropertyDeclaration(member) && !(flags & ts.ModifierFlags.Readonly)
    return assign(printOwn(value!), read) + (isWritable ? write(value!) : '')
  }

  const bases = old.heritageClauses?.flatMap(({ types }) => types) ?? []
  const isPublic = (member: ts.ClassElement): boolean =>
    !(member.name && ts.isPrivateIdentifier(member.name)) &&
    !(ts.getCombinedModifierFlags(member) & ts.ModifierFlags.Private)
  return [
    ...bases.map((base) => claim(newName, assign(print(base), 'self'))),
    ...old.members
      .filter((member) => isPublic(member) && !keeps(member))
      .map((member) =>
        claim(`${newName}.${member.name?.getText() ?? 'constructor'}`, codeFor(member)),
      ),
  ]
}

function assign(type: string, value: string): string {
  return `{ const held: ${type} = ${value} }`
}

/** Not as a method: the compiler lets a method's parameters narrow. */
function functionType(node: ts.SignatureDeclaration, print: (node: ts.Node) => string): string {
  const parameters = node.parameters.map((parameter) => print(parameter)).join()
  return `${genericsOf(node, print).parameters}(${parameters}) => ${print(node.type!)}`
}

function genericsOf(
  { typeParameters }: { readonly typeParameters?: readonly ts.TypeParameterDeclaration[] },
  print: (node: ts.Node) => string,
): Record<'parameters' | 'names', string> {
  if (typeParameters === undefined) return { parameters: '', names: '' }
  return {
    parameters: `<${typeParameters.map((parameter) => print(parameter)).join()}>`,
    names: `<${typeParameters.map(({ name }) => name.text).join()}>`,
  }
}
