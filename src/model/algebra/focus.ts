/** A density as a function of some parameters, with all the others held fixed. */

import { type Memory, real, slice, type Value } from '../../ir/index.ts';
import type { Density, Parameter, Term } from '../model.ts';
import { casesOf } from './cases.ts';
import { conjunctsOf, type Domain, isReduction, nodeCount, openedSum, type Predicate, partsOf } from './inspect.ts';
import { NormalForm } from './normal-form.ts';
import { atomsOf, multiplied, type Product, separate } from './product.ts';
import { Signs } from './signs.ts';

/** Why something could not be proven, in words for the user. Whoever asked for the proof catches it. */
export class Unproven extends Error {
  constructor(reason: string, term?: Pick<Term, 'position'>) {
    super(term ? `on line ${term.position.line}, ${reason}` : reason);
  }
}

export function attempt<Result>(prove: () => Result): Result | Unproven {
  try {
    return prove();
  } catch (error) {
    if (error instanceof Unproven) return error;
    throw error;
  }
}

/** A part of the log density: `coefficient` × `shape`, summed over a domain. Only `shape` involves the parameters. */
export interface Piece extends Domain, Pick<Term, 'position'> {
  readonly coefficient: Value;
  readonly shape: Product;
}

/** How fast a linear form changes with one element, given as a load from a parameter's symbol. */
export interface Slope {
  readonly element: Value;
  readonly slope: Value;
  /** If there is one, both vary with it, and the form is a sum over it that is too long to write out. */
  readonly index?: Value;
}

/** A piece that is -`precision` × `base`² / 2, with `base` linear in the parameters. */
export interface Quadratic extends Domain {
  readonly precision: Value;
  readonly base: Value;
  readonly slopes: readonly Slope[];
}

/** Larger terms are not examined. A regression on 40 columns, written out, is about half of this. */
const LARGEST_TERM = 200_000;

export class Focus {
  readonly size: number;
  readonly names: string;
  /** It assumes only the declarations. */
  readonly form: NormalForm;
  private readonly offsets = new Map<Memory, number>();

  constructor(
    readonly parameters: readonly Parameter[],
    private readonly everyParameter: readonly Parameter[],
    private readonly prelude: Density['prelude'],
  ) {
    let size = 0;
    for (const parameter of parameters) {
      this.offsets.set(parameter.symbol, size);
      size += parameter.size;
    }
    this.size = size;
    this.names = parameters.map(({ name }) => name).join(', ');
    this.form = new NormalForm(new Signs(everyParameter));
  }

  /** Whether the parameters appear in a value. What the prelude computes is the business of `isHiddenIn`. */
  readonly isIn: Predicate = (value) => value.symbols.some((symbol) => this.offsets.has(symbol));

  readonly isElement: Predicate = ({ node, args }) =>
    node.kind === 'load' && this.offsets.has(node.memory) && !this.isIn(args[0]);

  /** The place of an element among those of all the parameters. */
  placeOf(element: Value): Value {
    return element.args[0].add(this.offsets.get(this.parameterOf(element).symbol) ?? 0);
  }

  parameterOf({ node }: Value): Parameter {
    const parameter = this.parameters.find(({ symbol }) => node.kind === 'load' && node.memory === symbol);
    if (!parameter) throw new TypeError(`expected an element of ${this.names}`);
    return parameter;
  }

  /** Whether a term reads something that the prelude computes from the parameters. */
  isHiddenIn({ indices, active, summand, inside }: Term): boolean {
    const isAnchor: Predicate = (value) => value.anchor === value;
    const anchors = partsOf([...indices, active, summand, inside], (value) => value.anchor !== undefined, isAnchor);
    return anchors.length > 0 && [...slice(this.prelude, anchors).symbols].some((symbol) => this.offsets.has(symbol));
  }

  /** All of a term that varies with the parameters. */
  piecesOf(term: Term): Piece[] {
    if (this.isHiddenIn(term)) throw new Unproven(`${this.names} enters through a step-by-step computation`, term);
    if (nodeCount([term.summand]) > LARGEST_TERM) throw new Unproven('the expression is too large to examine', term);
    // Only facts about the others may be assumed: those about these parameters are yet to be proven.
    const facts = conjunctsOf(term.inside).filter((fact) => !this.isIn(fact));
    const form = new NormalForm(new Signs(this.everyParameter, facts));
    return this.split({ ...term, coefficient: real(1) }, term.summand, form);
  }

  /** Undefined unless the value is linear in the parameters. */
  slopesOf(value: Value): Slope[] | undefined {
    const slopes: Slope[] = [];
    for (const product of this.form.expand(value, this.isIn)) {
      const [shape, rest] = separate(product, this.isIn);
      const [element, exponent] = soleFactorOf(shape) ?? [];
      if (element && exponent === 1 && this.isElement(element)) slopes.push({ element, slope: multiplied(rest) });
      else if (element && exponent === 1 && isReduction(element, 'add') && !this.isIn(element.args[0])) {
        const [index, body] = openedSum(element);
        const inner = this.slopesOf(body);
        if (!inner || inner.some((each) => each.index)) return undefined;
        slopes.push(...inner.map((each) => ({ ...each, slope: each.slope.mul(multiplied(rest)), index })));
      } else if (shape.powers.size > 0) return undefined;
    }
    return slopes;
  }

  quadraticOf({ indices, active, coefficient, shape }: Piece): Quadratic | undefined {
    const [base, exponent] = soleFactorOf(shape) ?? [];
    const slopes = base && exponent === 2 ? this.slopesOf(base) : undefined;
    return base && slopes && { indices, active, precision: coefficient.mul(-2), base, slopes };
  }

  private split(outer: Omit<Piece, 'shape'>, summand: Value, form: NormalForm): Piece[] {
    const { indices, position } = outer;
    if ([outer.active, ...indices].some(this.isIn)) {
      throw new Unproven(`a condition or a loop depends on ${this.names}`, outer);
    }
    return casesOf({ active: outer.active, value: summand }, this.isIn).flatMap(({ active, value }) =>
      form
        .expand(value, (sum) => this.isIn(sum) && sum.node.kind !== 'reduce')
        .filter((product) => atomsOf(product).some(this.isIn))
        .flatMap((product) => {
          const [shape, rest] = separate(product, this.isIn);
          const piece = { indices, active, position, coefficient: outer.coefficient.mul(multiplied(rest)) };
          const [atom, exponent] = soleFactorOf(shape) ?? [];
          if (!atom || exponent !== 1 || !isReduction(atom, 'add')) return [{ ...piece, shape }];
          return this.split({ ...piece, indices: [...indices, atom.args[0]] }, atom.args[1], form);
        }),
    );
  }
}

/** The atom and its exponent, if there is just one. */
export const soleFactorOf = ({ powers }: Product): readonly [Value, number] | undefined =>
  powers.size === 1 ? [...powers][0] : undefined;
