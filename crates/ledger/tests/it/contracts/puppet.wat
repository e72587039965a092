;; A contract that does as it is told. A script's first byte says what:
;;   {…      return the script itself        Skv…   store v… under the key k
;;   L       loop for ever                   H      take memory until there is none
;;   Q…      log the chain's answer to …     F…     log the script over and over
;;   Rk      run the script under the key k  other  trap
;; `sudo` and `reply` log their message, under its number from 0, and run a stored script: that of
;; "r" for results, "y" for a reply, and for a turn that of the cursor's last letter, or of "l".
(module
  (import "env" "db_read" (func $read (param i32) (result i32)))
  (import "env" "db_write" (func $write (param i32 i32)))
  (import "env" "query_chain" (func $query (param i32) (result i32)))
  (memory (export "memory") 8)
  (global $free (mut i32) (i32.const 1024))
  (data (i32.const 16) "{\"ok\":{}}")
  (data (i32.const 32) "nry")

  (func (export "interface_version_8"))
  (func (export "deallocate") (param i32))
  (func $take (param $bytes i32) (result i32)
    (global.get $free)
    (global.set $free
      (i32.and (i32.add (i32.add (global.get $free) (local.get $bytes)) (i32.const 3)) (i32.const -4))))
  (func $region (param $start i32) (param $length i32) (result i32) (local $region i32)
    (i32.store (local.tee $region (call $take (i32.const 12))) (local.get $start))
    (i32.store offset=4 (local.get $region) (local.get $length))
    (i32.store offset=8 (local.get $region) (local.get $length))
    (local.get $region))
  (func (export "allocate") (param $bytes i32) (result i32) (local $region i32)
    (local.set $region (call $region (call $take (local.get $bytes)) (local.get $bytes)))
    (i32.store offset=8 (local.get $region) (i32.const 0))
    (local.get $region))
  (func $after (param $region i32) (param $skipped i32) (result i32)
    (call $region
      (i32.add (i32.load (local.get $region)) (local.get $skipped))
      (i32.sub (i32.load offset=8 (local.get $region)) (local.get $skipped))))
  (func $done (result i32) (call $region (i32.const 16) (i32.const 9)))

  (func $log (param $entry i32) (local $count i32)
    (if (local.tee $count (call $read (call $region (i32.const 32) (i32.const 1))))
      (then (i32.store (i32.const 48) (i32.load (i32.load (local.get $count))))))
    (call $write (call $region (i32.const 48) (i32.const 4)) (local.get $entry))
    (i32.store (i32.const 48) (i32.add (i32.load (i32.const 48)) (i32.const 1)))
    (call $write (call $region (i32.const 32) (i32.const 1)) (call $region (i32.const 48) (i32.const 4))))

  (func $stored (param $key i32) (result i32) (local $script i32)
    (if (result i32) (local.tee $script (call $read (call $region (local.get $key) (i32.const 1))))
      (then (call $run (local.get $script)))
      (else (call $done))))

  (func $run (param $script i32) (result i32) (local $first i32) (local $second i32)
    (local.set $first (i32.load8_u (i32.load (local.get $script))))
    (local.set $second (i32.add (i32.load (local.get $script)) (i32.const 1)))
    (if (i32.eq (local.get $first) (i32.const 0x7b)) (then (return (local.get $script))))
    (if (i32.eq (local.get $first) (i32.const 0x52)) (then (return (call $stored (local.get $second)))))
    (if (i32.eq (local.get $first) (i32.const 0x53)) (then
      (call $write (call $region (local.get $second) (i32.const 1)) (call $after (local.get $script) (i32.const 2)))
      (return (call $done))))
    (if (i32.eq (local.get $first) (i32.const 0x51)) (then
      (call $log (call $query (call $after (local.get $script) (i32.const 1))))
      (return (call $done))))
    (loop $again (br_if $again (i32.eq (local.get $first) (i32.const 0x4c))))
    (loop $again (if (i32.eq (local.get $first) (i32.const 0x48)) (then
      (br_if $again (i32.ge_s (memory.grow (i32.const 16)) (i32.const 0))))))
    (loop $again (if (i32.eq (local.get $first) (i32.const 0x46)) (then
      (call $log (local.get $script))
      (br $again))))
    unreachable)

  (func (export "instantiate") (param i32 i32 i32) (result i32) (call $run (local.get 2)))
  (func (export "execute") (param i32 i32 i32) (result i32) (call $run (local.get 2)))
  (func (export "query") (param i32 i32) (result i32) (call $run (local.get 1)))
  (func (export "reply") (param i32 i32) (result i32)
    (call $log (local.get 1))
    (call $stored (i32.const 34)))
  (func (export "sudo") (param $env i32) (param $msg i32) (result i32) (local $start i32)
    (call $log (local.get $msg))
    (local.set $start (i32.load (local.get $msg)))
    (call $stored
      (select
        (i32.const 33)
        (i32.sub (i32.add (local.get $start) (i32.load offset=8 (local.get $msg))) (i32.const 4))
        (i32.eq (i32.load8_u offset=2 (local.get $start)) (i32.const 0x72))))))
