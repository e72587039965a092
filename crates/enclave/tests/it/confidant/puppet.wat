;; A contract that does what a test tells it.
;;
;; instantiate, execute   Stores the message as its script. Then it traps if that starts with `!`,
;;                        and loops for ever if with `@`.
;; sudo                   Answers a turn with the script, or loops for ever if that starts with `L`.
;;                        Stores results, or traps on them if the script starts with a space.
;; query                  {"custom":…} is put to the host, and {"assess":…} asks it for histories.
;;                        {"facility":…} is echoed. Anything else gives the last results.
(module
  (import "env" "db_read" (func $read (param i32) (result i32)))
  (import "env" "db_write" (func $write (param i32 i32)))
  (import "env" "query_chain" (func $ask (param i32) (result i32)))
  (memory (export "memory") 8)
  (global $free (mut i32) (i32.const 1024))
  (data (i32.const 16) "script")
  (data (i32.const 32) "results")
  (data (i32.const 64) "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/")
  (data (i32.const 128) "{\"ok\":{\"messages\":[],\"attributes\":[],\"events\":[],\"data\":null}}")
  (data (i32.const 256) "{\"custom\":{\"histories\":{\"limit\":9}}}")
  (data (i32.const 320) "{\"ok\":\"")

  (func $take (param $bytes i32) (result i32)
    (global.get $free)
    (global.set $free (i32.add (global.get $free)
      (i32.and (i32.add (local.get $bytes) (i32.const 7)) (i32.const -4)))))
  (func $region (param $at i32) (param $length i32) (result i32) (local $region i32)
    (local.set $region (call $take (i32.const 12)))
    (i32.store (local.get $region) (local.get $at))
    (i32.store offset=4 (local.get $region) (local.get $length))
    (i32.store offset=8 (local.get $region) (local.get $length))
    (local.get $region))
  (func $starts (param $region i32) (param $offset i32) (param $byte i32) (result i32)
    (i32.eq (local.get $byte) (i32.load8_u (i32.add (i32.load (local.get $region)) (local.get $offset)))))
  (func $script (result i32) (call $region (i32.const 16) (i32.const 6)))
  (func $results (result i32) (call $region (i32.const 32) (i32.const 7)))
  (func $done (result i32) (call $region (i32.const 128) (i32.const 62)))

  (func (export "interface_version_8"))
  (func (export "deallocate") (param i32))
  (func (export "allocate") (param $bytes i32) (result i32)
    (call $region (call $take (local.get $bytes)) (local.get $bytes)))

  (func (export "instantiate") (export "execute") (param i32 i32) (param $message i32) (result i32)
    (call $write (call $script) (local.get $message))
    (if (call $starts (local.get $message) (i32.const 0) (i32.const 33)) (then unreachable))
    (loop $ever (br_if $ever (call $starts (local.get $message) (i32.const 0) (i32.const 64))))
    (call $done))

  (func (export "sudo") (param i32) (param $message i32) (result i32) (local $script i32)
    (local.set $script (call $read (call $script)))
    (if (call $starts (local.get $message) (i32.const 2) (i32.const 116)) (then
      (loop $ever (br_if $ever (call $starts (local.get $script) (i32.const 0) (i32.const 76))))
      (return (local.get $script))))
    (if (call $starts (local.get $script) (i32.const 0) (i32.const 32)) (then unreachable))
    (call $write (call $results) (local.get $message))
    (call $done))

  ;; {"ok":{"ok":"…"}} without its outer object.
  (func $relay (param $request i32) (result i32) (local $answer i32)
    (local.set $answer (call $ask (local.get $request)))
    (call $region
      (i32.add (i32.load (local.get $answer)) (i32.const 6))
      (i32.sub (i32.load offset=8 (local.get $answer)) (i32.const 7))))

  ;; A query's result: the text in Base64, filled up with spaces to whole groups.
  (func $give (param $text i32) (result i32)
    (local $from i32) (local $end i32) (local $start i32) (local $to i32) (local $bits i32) (local $count i32)
    (local.set $from (i32.load (local.get $text)))
    (local.set $end (i32.add (local.get $from) (i32.load offset=8 (local.get $text))))
    (local.set $start (call $take (i32.const 32768)))
    (i64.store (local.get $start) (i64.load (i32.const 320)))
    (local.set $to (i32.add (local.get $start) (i32.const 7)))
    (loop $next
      (if (i32.lt_u (local.get $count) (i32.const 6)) (then
        (local.set $bits (i32.or (i32.shl (local.get $bits) (i32.const 8))
          (select (i32.load8_u (local.get $from)) (i32.const 32) (i32.lt_u (local.get $from) (local.get $end)))))
        (local.set $from (i32.add (local.get $from) (i32.const 1)))
        (local.set $count (i32.add (local.get $count) (i32.const 8)))))
      (local.set $count (i32.sub (local.get $count) (i32.const 6)))
      (i32.store8 (local.get $to)
        (i32.load8_u offset=64 (i32.and (i32.shr_u (local.get $bits) (local.get $count)) (i32.const 63))))
      (local.set $to (i32.add (local.get $to) (i32.const 1)))
      (br_if $next (i32.or (local.get $count) (i32.lt_u (local.get $from) (local.get $end)))))
    (i32.store16 (local.get $to) (i32.const 0x7d22))
    (call $region (local.get $start) (i32.sub (i32.add (local.get $to) (i32.const 2)) (local.get $start))))

  (func (export "query") (param i32) (param $message i32) (result i32)
    (if (call $starts (local.get $message) (i32.const 2) (i32.const 99))
      (then (return (call $relay (local.get $message)))))
    (if (call $starts (local.get $message) (i32.const 2) (i32.const 97))
      (then (return (call $relay (call $region (i32.const 256) (i32.const 36))))))
    (if (call $starts (local.get $message) (i32.const 2) (i32.const 102))
      (then (return (call $give (local.get $message)))))
    (call $give (call $read (call $results)))))
